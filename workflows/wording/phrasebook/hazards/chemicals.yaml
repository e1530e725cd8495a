# Model-written, and not reviewed. Under each hazard, `templates` names each template and its action.

chemical leak:
  category: CBRNE
  sign_danger: [TOXIC AIR]
  en:
    hazard: ["leak of {substance}", chemical leak]
    alarm: ["Toxic {substance} {where}.", "{substance} leak {where}.", "Toxic leak {where}."]
    danger: A leak of {substance} has made the air dangerous to breathe.
    over: The {substance} leak is no longer a danger there.
    care: [Open doors and windows to air out the building., Get medical help if you feel sick.]
  es:
    hazard: ["fuga de {substance}", fuga tóxica]
    alarm: ["Fuga tóxica de {substance} {where}.", "Fuga de {substance} {where}.", "Fuga tóxica {where}."]
    danger: Es peligroso respirar el aire por una fuga de {substance}.
    over: La fuga de {substance} ya no es un peligro en ese lugar.
    care: [Abra puertas y ventanas para ventilar., Busque atención médica si se siente mal.]
  templates:
    chemical-shelter:
      title: "Chemical leak: shelter in place"
      action: shelter
      events: [SPW, HMW, CEM, CDW]
    chemical-evacuation:
      title: "Chemical leak: evacuate"
      action: evacuate
      events: [EVI, HMW, CEM, CDW]
      en:
        steps:
          - Move away from the leak and any fumes.
          - Bring your family, pets and medicine.
          - Call 911 if you cannot leave.
          - In a car, keep the windows and vents shut.
      es:
        steps:
          - Aléjese de la fuga y los vapores.
          - Lleve a su familia, mascotas y medicinas.
          - Llame al 911 si no puede evacuar.
          - En el carro, cierre las ventanas y la ventilación.
    chemical-get-ready:
      title: "Chemical leak: get ready to leave"
      action: get-ready
      events: [HMW, CEM, CDW]
      sign_danger: [CHEMICAL LEAK]
      en:
        alarm: ["Risk of toxic {substance} {where}.", "Toxic leak risk {where}."]
        danger: A leak of {substance} could make the air dangerous to breathe.
        care: []
      es:
        alarm: ["Riesgo por fuga de {substance} {where}.", "Riesgo tóxico {where}."]
        danger: Una fuga de {substance} puede volver tóxico el aire.
        care: []

chemical spill:
  category: CBRNE
  sign_danger: [CHEMICAL SPILL]
  en:
    hazard: ["spill of {substance}", chemical spill]
    alarm: ["Dangerous {substance} spill {where}.", "{substance} spill {where}.", "Chemical spill {where}."]
    danger: A spill of {substance} can harm you if you touch it or breathe it.
    over: The {substance} spill is no longer a danger there.
    care: [Keep out of any place that is still taped off.]
  es:
    hazard: ["derrame de {substance}", derrame químico]
    alarm: ["Derrame peligroso de {substance} {where}.", "Derrame de {substance} {where}.", "Derrame químico {where}."]
    danger: Hay un derrame de {substance}. Tocarlo o respirarlo puede hacerle daño.
    over: El derrame de {substance} ya no es un peligro en ese lugar.
    care: [No entre donde siga puesta la cinta de seguridad.]
  templates:
    chemical-spill:
      title: "Chemical spill: stay away"
      action: avoid
      events: [HMW, CEM, CDW, LAE]
      en:
        steps: [Do not walk or drive through liquid or fumes., Call 911 if you feel sick or have trouble breathing.]
      es:
        steps:
          - No camine ni maneje por donde haya líquido o vapores.
          - Llame al 911 si se siente mal o le cuesta respirar.

gas leak:
  category: Fire
  duration: 3h
  sign_danger: [GAS LEAK]
  en:
    hazard: gas leak
    alarm: ["Gas leak {where} could explode.", "Gas leak {where}."]
    danger: A gas leak could explode.
    over: The gas leak is no longer a danger there.
    care: ["If you smell gas, get out and call 911.", "If your gas is off, let the gas company turn it back on."]
  es:
    hazard: fuga de gas
    alarm: ["Fuga de gas {where}. Puede explotar.", "Fuga de gas {where}."]
    danger: Una fuga de gas puede causar una explosión.
    over: La fuga de gas ya no es un peligro en ese lugar.
    care: ["Si huele a gas, salga y llame al 911.", "Si le cortaron el gas, deje que la compañía lo reconecte."]
  templates:
    gas-leak:
      title: "Gas leak: evacuate"
      action: evacuate
      events: [EVI, HMW, CEM, CDW]
      en:
        order: Leave now on foot
        steps:
          - Do not light a flame, use a switch or start a car.
          - Move away from the smell of gas.
          - If you cannot leave, call 911.
      es:
        order: Evacue ya a pie
        steps:
          - No encienda llamas ni motores, ni toque interruptores.
          - Aléjese del olor a gas.
          - Si no puede evacuar, llame al 911.
    gas-leak-avoid:
      title: "Gas leak: stay away"
      action: avoid
      events: [HMW, CEM, CDW, LAE]
      en:
        steps: [Do not smoke or light a flame nearby., "If you smell gas, walk away from it and call 911."]
      es:
        steps: [No fume ni encienda llamas cerca., "Si huele a gas, aléjese a pie y llame al 911."]
