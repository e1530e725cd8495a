# Model-written, and not reviewed.

earthquake:
  category: Geo
  duration: 6h
  sign_danger: [QUAKE DAMAGE]
  sign_action: [DRIVE WITH CARE]
  templates:
    earthquake:
      title: Earthquake and aftershocks
      action: drop-and-cover
      events: [EQW, CEM, CDW]
      response: Execute
      en:
        hazard: earthquake
        alarm: ["Earthquake {where}.", "Quake {where}."]
        order: ["If it shakes, drop, cover and hold on", "If it shakes, take cover"]
        lead: Drop, cover and hold on if the ground shakes again {where}.
        danger: There has been an earthquake, and aftershocks are likely.
        go_to: If your home is unsafe, go to {go_to}.
        steps: [Stay away from damaged buildings and fallen power lines., "If you smell gas, get out."]
        hold: Keep alert until further notice.
        over: The earthquake emergency there has ended, but aftershocks can still come.
        care: [Keep out of damaged buildings until they are inspected.]
        task: If the ground shakes, drop, cover and hold on
      es:
        hazard: sismo
        alarm: "Sismo {where}."
        order: ["Si tiembla, agáchese, cúbrase y sujétese", "Si tiembla, cúbrase"]
        lead: Agáchese, cúbrase y sujétese si vuelve a temblar {where}.
        danger: Hubo un sismo y es probable que haya réplicas.
        go_to: Si su casa no es segura, vaya a {go_to}.
        steps: [Aléjese de edificios dañados y cables caídos., "Si huele a gas, salga."]
        hold: Siga alerta hasta nuevo aviso.
        over: La emergencia por el sismo ha terminado en ese lugar, pero todavía puede haber réplicas.
        care: [No entre a edificios dañados hasta que los inspeccionen.]

volcano:
  category: Geo
  duration: 12h
  en:
    over: The volcano is no longer a danger there.
    care: [Wear a mask when you clean up ash., Drive slowly.]
  es:
    over: El volcán ya no es un peligro en ese lugar.
    care: [Use mascarilla al limpiar la ceniza., Maneje despacio.]
  templates:
    volcano:
      title: "Volcanic ash: shelter in place"
      action: shelter
      events: [VOW, SPW, CEM, CDW]
      severity: Severe
      sign_danger: [VOLCANIC ASH]
      en:
        hazard: volcanic ash
        alarm: ["Volcanic ash is falling {where}.", "Volcanic ash {where}."]
        danger: A volcano is erupting. Its ash can harm your lungs.
        steps: [Close doors and windows., Turn off heating and air conditioning., Do not drive., Wear a mask if you must go out.]
      es:
        hazard: ceniza volcánica
        alarm: ["Cae ceniza volcánica {where}.", "Cae ceniza {where}."]
        danger: Hay un volcán en erupción. Su ceniza puede dañar los pulmones.
        steps:
          - Cierre puertas y ventanas.
          - Apague la calefacción y el aire acondicionado.
          - No maneje.
          - Use mascarilla si tiene que salir.
    volcano-evacuation:
      title: "Volcano: evacuate"
      action: evacuate
      events: [EVI, VOW, CEM, CDW]
      sign_danger: [VOLCANO ERUPTING]
      en:
        hazard: [volcanic eruption, eruption]
        alarm: ["Volcano threatens lives {where}.", "Volcano danger {where}."]
        danger: A volcano is erupting. Mudflows, lava and hot gas can kill.
        steps: [Keep out of river valleys., "Bring your family, pets and medicine.", Call 911 if you cannot leave.]
      es:
        hazard: [erupción volcánica, erupción]
        alarm: ["Peligro por erupción volcánica {where}.", "Peligro volcánico {where}."]
        danger: Hay un volcán en erupción. El lodo, la lava y los gases pueden matar.
        steps:
          - Aléjese de los valles de los ríos.
          - Lleve a su familia, mascotas y medicinas.
          - Llame al 911 si no puede evacuar.

avalanche:
  category: Geo
  severity: Severe
  certainty: Likely
  duration: 12h
  sign_danger: [AVALANCHE DANGER, SNOW SLIDE DANGER]
  en:
    hazard: avalanche danger
    alarm: ["Avalanche danger {where}."]
    danger: Large avalanches that can bury people and roads are likely.
    over: The avalanche danger there has eased.
    care: [Steep slopes can still slide. Check the avalanche forecast before you travel.]
  es:
    hazard: [peligro de avalancha, avalanchas]
    alarm: ["Peligro de avalancha {where}.", "Avalanchas {where}."]
    danger: Es probable que haya avalanchas capaces de sepultar personas y caminos.
    over: El peligro de avalancha ha bajado en ese lugar.
    care: [Todavía puede haber deslizamientos. Consulte el pronóstico de avalanchas antes de viajar.]
  templates:
    avalanche-warning:
      title: Avalanche warning
      action: avoid
      events: [AVW, CEM, CDW]
      sign_action: [AVOID STEEP SLOPES]
      en:
        order: [Stay away from steep slopes, Avoid steep slopes]
        lead: "{order} {where}."
        steps: [Keep off the ground below steep slopes too., Do not go around road barriers.]
        after: ""
      es:
        order: [Aléjese de las laderas empinadas, Evite las laderas]
        lead: "{order} {where}."
        steps: [Evite también el terreno al pie de las laderas., No rodee las barreras en los caminos.]
        after: ""
    avalanche-evacuation:
      title: "Avalanche danger: evacuate"
      action: evacuate
      events: [EVI, AVW, CEM, CDW]
    avalanche-watch:
      title: Avalanche watch
      action: plan-ahead
      events: [AVA]
      response: Prepare
      urgency: Future
      severity: Moderate
      certainty: Possible
      duration: 24h
      media: [subscribers, web, social, press, partners]
      sign_action: [AVOID STEEP SLOPES]
      en:
        hazard: rising avalanche danger
        alarm: ["Avalanches are possible {where}.", "Avalanche risk {where}."]
        order: [Plan to avoid steep slopes, Avoid steep slopes]
        lead: "{order} {where}."
        danger: Avalanche danger is rising.
        steps: [Check the avalanche forecast before you travel.]
        hold: This applies until further notice.
      es:
        alarm: "Posibles avalanchas {where}."
        order: [Evite las laderas empinadas, Evite las laderas]
        lead: "{order} {where}."
        danger: Aumenta el peligro de avalanchas.
        steps: [Consulte el pronóstico de avalanchas antes de viajar.]
        hold: Esto sigue vigente hasta nuevo aviso.
