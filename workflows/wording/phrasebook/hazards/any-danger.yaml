# Model-written, and not reviewed.

other danger:
  category: Safety
  sign_danger: [DANGER IN AREA]
  en:
    hazard: "{danger}"
    alarm: ["{danger} {where}.", "Danger {where}."]
    danger: "{danger}: lives are at risk."
    over: The danger there ({danger}) has passed.
    care: [Follow any directions from crews at the scene.]
  es:
    hazard: "{danger}"
    alarm: ["{danger} {where}.", "Peligro {where}."]
    danger: "{danger}: hay vidas en peligro."
    over: Ya no hay peligro en ese lugar ({danger}).
    care: [Siga las indicaciones del personal de emergencia.]
  templates:
    evacuation:
      title: "Other danger: evacuate"
      action: evacuate
      events: [EVI, CEM, CDW, HMW, LEW, FRW]
    shelter:
      title: "Other danger: shelter in place"
      action: shelter
      events: [SPW, CEM, CDW, HMW, LEW]
      en: {steps: [Close doors and windows., Bring pets in. Do not try to drive away.]}
      es: {steps: [Cierre puertas y ventanas., Meta a sus mascotas. No intente irse en carro.]}
    get-ready:
      title: "Other danger: get ready to leave"
      action: get-ready
      events: [CEM, CDW, LAE, HMW, LEW, FRW]
      en:
        alarm: ["{danger}: risk {where}.", "Possible danger {where}."]
        danger: "{danger}: the danger may reach you."
      es:
        alarm: ["{danger}: riesgo {where}.", "Posible peligro {where}."]
        danger: "{danger}: el peligro puede llegar hasta usted."
    avoid-area:
      title: "Other danger: stay away"
      action: avoid
      events: [CEM, CDW, LAE, HMW, LEW, FRW]
      en: {danger: "{danger}: it is not safe to be there."}
      es: {danger: "{danger}: es peligroso estar en ese lugar."}
