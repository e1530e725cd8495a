# Model-written, and not reviewed.

wildfire:
  category: Fire
  duration: 6h
  sign_danger: [WILDFIRE]
  en:
    hazard: wildfire
    alarm: ["Wildfire threatens lives {where}.", "Wildfire danger {where}.", "Wildfire {where}."]
    danger: A fast-moving wildfire threatens lives.
    over: The wildfire is no longer a danger there.
    care: ["Watch for hot ash, weak trees and fallen power lines.", Call 911 if you see flames.]
  es:
    hazard: [incendio forestal, incendio]
    alarm: ["Peligro por incendio forestal {where}.", "Incendio forestal {where}.", "Incendio {where}."]
    danger: Un incendio forestal avanza rápido y pone vidas en peligro.
    over: El incendio forestal ya no es un peligro en ese lugar.
    care: ["Cuidado con la ceniza caliente, los árboles dañados y los cables caídos.", Llame al 911 si ve llamas.]
  templates:
    wildfire-evacuation:
      title: "Wildfire: evacuate"
      action: evacuate
      events: [EVI, FRW, CEM, CDW]
      en: &flee-fire-en
        steps:
          - Move away from the smoke and flames.
          - Bring your family, pets and medicine. Do not stop to pack.
          - Call 911 if you cannot leave.
      es: &flee-fire-es
        steps:
          - Aléjese del humo y las llamas.
          - Lleve a su familia, mascotas y medicinas. No se detenga a empacar.
          - Llame al 911 si no puede evacuar.
    wildfire-get-ready:
      title: "Wildfire: get ready to leave"
      action: get-ready
      events: [FRW, CEM, CDW]
      en:
        alarm: ["Wildfire may reach {area}.", "Wildfire risk {where}."]
        danger: A wildfire is spreading and may reach you.
        care: []
      es:
        alarm: ["Un incendio forestal puede llegar a {area}.", "Riesgo de incendio {where}."]
        danger: Un incendio forestal se extiende y puede llegar hasta usted.
        care: []
    wildfire-avoid:
      title: "Wildfire: stay away"
      action: avoid
      events: [FRW, CEM, CDW, LAE]
      en:
        alarm: "Wildfire {where}."
        danger: A wildfire is burning and can spread quickly.
        steps: [Do not drive through smoke., Keep roads clear for fire crews., Do not fly drones.]
      es:
        alarm: ["Incendio forestal {where}.", "Incendio {where}."]
        danger: Hay un incendio forestal que puede extenderse rápido.
        steps: [No maneje entre el humo., Deje el paso libre a los bomberos., No vuele drones.]

fire:
  category: Fire
  duration: 6h
  sign_danger: [FIRE DANGER]
  en:
    hazard: fire
    alarm: ["Fire danger {where}.", "Fire {where}."]
    danger: A fire is spreading and threatens lives.
    over: The fire is no longer a danger there.
    care: [Keep out of burned buildings., Call 911 if you see flames.]
  es:
    hazard: incendio
    alarm: ["Peligro por incendio {where}.", "Incendio {where}."]
    danger: Un incendio se extiende y pone vidas en peligro.
    over: El incendio ya no es un peligro en ese lugar.
    care: [No entre a edificios quemados., Llame al 911 si ve llamas.]
  templates:
    fire:
      title: "Spreading fire: get ready to leave"
      action: get-ready
      events: [FRW, CEM, CDW]
      en:
        alarm: ["Fire is spreading toward {area}.", "Fire risk {where}."]
        danger: A fire is spreading and may reach you.
        care: []
      es:
        alarm: ["Un incendio avanza hacia {area}.", "Riesgo de incendio {where}."]
        danger: Un incendio se extiende y puede llegar hasta usted.
        care: []
    fire-evacuation:
      title: "Spreading fire: evacuate"
      action: evacuate
      events: [EVI, FRW, CEM, CDW]
      en: *flee-fire-en
      es: *flee-fire-es
    fire-smoke:
      title: "Smoke from a fire: shelter in place"
      action: shelter
      events: [SPW, FRW, HMW, CEM, CDW]
      severity: Severe
      sign_danger: [HARMFUL SMOKE]
      en:
        hazard: [smoke from a fire, smoke]
        alarm: ["Harmful smoke from a fire {where}.", "Harmful smoke {where}."]
        danger: Smoke from a fire is dangerous to breathe.
        steps:
          - Close doors and windows.
          - Turn off anything that draws in outside air.
          - Call 911 if flames come near or you have trouble breathing.
        over: Smoke from the fire is no longer a danger there.
        care: [Open doors and windows to air out the building.]
      es:
        hazard: [humo de un incendio, humo]
        alarm: ["Humo dañino de un incendio {where}.", "Humo dañino {where}."]
        danger: Es peligroso respirar el humo de un incendio.
        steps:
          - Cierre puertas y ventanas.
          - Apague todo lo que meta aire de afuera.
          - Llame al 911 si se acercan las llamas o le cuesta respirar.
        over: El humo del incendio ya no es un peligro en ese lugar.
        care: [Abra puertas y ventanas para ventilar.]
    fire-avoid:
      title: "Fire: stay away"
      action: avoid
      events: [FRW, CEM, CDW, LAE]
      en:
        alarm: ["Large fire {where}.", "Fire {where}."]
        danger: Crews are fighting a large fire.
      es:
        alarm: ["Gran incendio {where}.", "Incendio {where}."]
        danger: Los bomberos combaten un gran incendio.
