# Model-written, and not reviewed. These tell of what the water does: a flood warning is the Weather Service's to give.

flood:
  category: Safety
  duration: 6h
  sign_danger: [FLOODING]
  en:
    hazard: flooding
    alarm: ["Dangerous flooding {where}.", "Flooding {where}."]
    danger: Floodwater is rising and can trap or drown you.
    over: Flooding is no longer a danger there.
    care: &after-water-en
      - Do not walk or drive through water.
      - Keep away from fallen power lines and damaged buildings.
  es:
    hazard: inundación
    alarm: ["Inundación peligrosa {where}.", "Inundación {where}."]
    danger: El agua sigue subiendo y pone vidas en peligro.
    over: La inundación ya no es un peligro en ese lugar.
    care: &after-water-es
      - No camine ni maneje por el agua.
      - Aléjese de cables caídos y edificios dañados.
  templates:
    flood-evacuation:
      title: "Flooding: evacuate"
      action: evacuate
      en: &flee-water-en
        order: Leave now for high ground
        steps:
          - Do not walk or drive through water.
          - If trapped, climb as high as you can and call 911.
          - Keep out of closed attics.
          - Bring your family, pets and medicine.
      es: &flee-water-es
        order: [Evacue ya a un lugar alto, Vaya ya a un lugar alto]
        steps:
          - No camine ni maneje por el agua.
          - Si no puede salir, suba todo lo que pueda y llame al 911.
          - No se meta en un ático cerrado.
          - Lleve a su familia, mascotas y medicinas.
    flood-get-ready:
      title: "Flooding: get ready to leave"
      action: get-ready
      en:
        alarm: ["Floodwater may reach {area}.", "Flood risk {where}."]
        danger: Rising water may flood homes and cut off roads.
        care: []
      es:
        alarm: ["Riesgo de inundación {where}.", "Puede inundarse {area}."]
        danger: El agua puede inundar casas y cortar calles.
        care: []
    flooded-road:
      title: "Flooded road: stay away"
      action: avoid
      duration: 12h
      sign_danger: [ROAD FLOODED]
      sign_action: [TURN AROUND]
      en:
        hazard: flooded road
        alarm: "Road flooded {where}."
        order: [Stay away]
        tip: Never drive into water.
        danger: Water over the road can sweep a car away.
        steps: [Turn around. Never walk or drive into the water., Do not go around barriers.]
        over: The flooded road is open again.
        after: ""
        care: [Drive slowly and watch for mud and debris.]
      es:
        hazard: calle inundada
        alarm: "Calle inundada {where}."
        tip: No cruce el agua.
        danger: El agua sobre la calle puede arrastrar un carro.
        steps: [Dese la vuelta. Nunca cruce el agua a pie ni en carro., No rodee las barreras.]
        over: Ya se puede pasar por la calle que estaba inundada.
        after: ""
        care: [Maneje despacio. Puede haber lodo y escombros.]

dam failure:
  category: Infra
  duration: 6h
  sign_danger: [DAM FAILURE]
  en:
    hazard: dam failure
    alarm: ["Dam failure will flood {area}.", "Dam failure. Flooding {where}.", "Dam failure {where}."]
    danger: A dam is failing. Deep, fast water is coming.
    over: The dam is no longer a danger there.
    care: *after-water-en
  es:
    hazard: [falla de una presa, falla de presa]
    alarm: ["Falla de presa. Se va a inundar {area}.", "Falla de presa {where}."]
    danger: Falla una presa. Viene una corriente de agua fuerte y profunda.
    over: La presa ya no es un peligro en ese lugar.
    care: *after-water-es
  templates:
    dam-failure:
      title: "Dam failure: evacuate"
      action: evacuate
      en: *flee-water-en
      es: *flee-water-es
    dam-get-ready:
      title: "Dam may fail: get ready to leave"
      action: get-ready
      sign_danger: [DAM MAY FAIL]
      en:
        hazard: [risk of dam failure, dam at risk]
        alarm: ["A dam may fail and flood {area}.", "Dam may fail. Flood risk {where}.", "Dam risk {where}."]
        danger: A dam may fail. If it does, deep water will come fast.
        care: []
      es:
        hazard: [riesgo de falla de una presa, presa en riesgo]
        alarm: ["Una presa puede fallar e inundar {area}.", "Presa en riesgo {where}."]
        danger: Una presa puede fallar y causar una inundación repentina.
        care: []
