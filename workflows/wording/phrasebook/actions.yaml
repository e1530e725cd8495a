# What each action's templates share. A hazard's own words, and then its words for that action, replace these.
# docs/own-wording.md explains each field. All of the wording is model-written, and nobody has reviewed it.

shelter:
  events: [SPW, CEM, CDW]
  response: Shelter
  duration: 2h
  sign_action: [SHELTER IN PLACE NOW, SHELTER IN PLACE, GO INSIDE]
  en:
    order: Go inside now
    tip: Close windows.
    lead: "{order} if you are {where}."
    steps: [Close doors and windows., Turn off heating and air conditioning., Bring pets in. Do not try to drive away.]
    hold: Stay inside until we say it is safe.
    after: You may go outside.
  es:
    order: Entre ya a un edificio
    tip: Cierre ventanas.
    lead: "{order} si se encuentra {where}."
    steps:
      - Cierre puertas y ventanas.
      - Apague la calefacción y el aire acondicionado.
      - Meta a sus mascotas. No intente irse en carro.
    hold: No salga hasta nuevo aviso.
    after: Ya puede salir.

evacuate:
  events: [EVI, CEM, CDW]
  response: Evacuate
  duration: 4h
  sign_action: [EVACUATE AREA NOW, LEAVE AREA NOW, LEAVE NOW]
  en:
    order: Leave now
    lead: "{order} if you are {where}."
    go_to: Go to {go_to}.
    route: Take {route}.
    steps: ["Bring your family, pets and medicine.", Call 911 if you cannot leave.]
    hold: Do not return until we say it is safe.
    after: You may go back.
  es:
    order: Evacue ya
    lead: "{order} si se encuentra {where}."
    go_to: Vaya a {go_to}.
    route: Tome {route}.
    steps: ["Lleve a su familia, mascotas y medicinas.", Llame al 911 si no puede evacuar.]
    hold: No regrese hasta nuevo aviso.
    after: Ya puede regresar.

get-ready:
  events: [CEM, CDW, LAE]
  response: Prepare
  urgency: Expected
  severity: Severe
  certainty: Likely
  duration: 6h
  sign_action: [BE READY TO LEAVE]
  en:
    order: Get ready to leave
    lead: "{order} if you are {where}."
    go_to: If you leave, go to {go_to}.
    route: The way out is {route}.
    steps:
      - If you need extra time or feel unsafe, go now.
      - Gather your family, pets, medicine and papers.
      - Keep your phone on and charged.
    hold: Stay ready until we say the danger is over.
    after: You no longer need to be ready to leave.
  es:
    order: Prepárese para evacuar
    lead: "{order} si se encuentra {where}."
    go_to: Si se va, vaya a {go_to}.
    route: La ruta de salida es {route}.
    steps:
      - Si necesita tiempo extra o siente peligro, váyase ya.
      - Reúna a su familia, mascotas, medicinas y documentos.
      - Tenga su teléfono encendido y cargado.
    hold: Siga alerta hasta nuevo aviso.
    after: Ya no necesita prepararse para evacuar.

avoid:
  events: [CEM, CDW, LAE]
  response: Avoid
  severity: Severe
  duration: 4h
  sign_action: [AVOID AREA]
  en:
    order: Stay away
    lead: "{order} from {area}."
    route: Use {route} instead.
    steps: [Do not go around barriers., Keep roads clear for emergency crews.]
    hold: Keep out until we say it is safe.
    after: You may go there again.
  es:
    order: No se acerque
    lead: "{order} a {area}."
    route: Use {route} como desvío.
    steps: [No rodee las barreras., Deje el paso libre a los equipos de emergencia.]
    hold: Manténgase lejos hasta nuevo aviso.
    after: Ya puede pasar.

# Neither an order nor a warning: no event code, and no medium that needs one.
notice:
  events: []
  advisory: true
  response: Monitor
  urgency: Expected
  severity: Minor
  duration: 12h
  media: [subscribers, web, social]

test:
  response: Monitor   # WEA refuses None
  urgency: Expected   # WEA takes nothing milder than these two, even for a test
  severity: Severe
  duration: 30m
  media: [wea, eas, feed]

public-test:
  response: Monitor
  urgency: Expected
  severity: Severe
  duration: 30m
  media: [wea, feed, social, web, press, partners]
