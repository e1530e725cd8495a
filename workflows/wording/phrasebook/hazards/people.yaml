# Model-written, and not reviewed. The end of a search says nothing of how it ended.

missing person:
  category: Rescue
  response: Monitor
  duration: 6h
  spot: true
  sign_danger: [MISSING PERSON]
  sign_action: [TUNE TO LOCAL RADIO]
  en:
    hazard: missing person
    alarm: ["Missing person last seen {where}.", "Missing person {where}."]
    order: [Check local news, See local news]
    lead: Please help find a missing person last seen {where}.
    danger: "Look for {person}."
    steps: [Call 911 right away if you see this person., "Check your yard, sheds and vehicles."]
    over: The search for the missing person has ended.
    care: [Thank you for your help.]
    task: Call 911 if you see this person
  es:
    hazard: persona desaparecida
    alarm: ["Persona desaparecida, vista {where}.", "Persona desaparecida {where}."]
    order: [Vea las noticias locales, Vea noticias]
    lead: Ayude a encontrar a una persona desaparecida, vista por última vez {where}.
    danger: "Se busca a {person}."
    steps: [Llame al 911 de inmediato si ve a esta persona., "Revise su patio, cobertizos y vehículos."]
    over: La búsqueda de la persona desaparecida ha terminado.
    care: [Gracias por su ayuda.]
  templates:
    missing-person:
      title: Missing and endangered person
      action: look-out
      events: [MEP]
      advisory: true
      severity: Severe
      en: {lead: "Please help find a missing person in danger, last seen {where}."}
      es: {lead: "Ayude a encontrar a una persona desaparecida y en peligro, vista por última vez {where}."}
    missing-person-notice:
      title: Missing person notice
      action: notice
      severity: Moderate

child abduction:
  category: Rescue
  response: Monitor
  severity: Severe
  duration: 5h
  spot: true
  sign_danger: [AMBER ALERT]
  sign_action: [TUNE TO LOCAL RADIO]
  templates:
    child-abduction:
      title: Child abduction (AMBER Alert)
      action: look-out
      events: [CAE]
      advisory: true
      en:
        hazard: child abduction
        alarm: ["AMBER Alert. Child abducted {where}.", "AMBER Alert {where}."]
        order: [Check local news, See local news]
        lead: AMBER Alert. Help find a child abducted {where}.
        danger: "The child is {person}. The suspect is {suspect}."
        steps: [Call 911 right away if you see them. Do not approach.]
        over: The AMBER Alert for the abducted child has ended.
        care: [Thank you for your help.]
        task: Call 911 if you see the child or the suspect
      es:
        hazard: secuestro de un menor
        alarm: ["Alerta AMBER. Menor secuestrado {where}.", "Alerta AMBER {where}."]
        order: [Vea las noticias locales, Vea noticias]
        lead: Alerta AMBER. Ayude a encontrar a un menor secuestrado {where}.
        danger: "Se trata de {person}. Se sospecha de {suspect}."
        steps: [Llame al 911 de inmediato si los ve. No se acerque.]
        over: La Alerta AMBER por el secuestro de un menor ha terminado.
        care: [Gracias por su ayuda.]

attack on an officer:
  category: Security
  response: Monitor
  severity: Severe
  duration: 5h
  spot: true
  sign_danger: [BLUE ALERT]
  sign_action: [TUNE TO LOCAL RADIO]
  templates:
    blue-alert:
      title: Attack on an officer (Blue Alert)
      action: look-out
      events: [BLU]
      advisory: true
      en:
        hazard: attack on an officer
        alarm: ["Officer attacked {where}. Suspect at large.", "Officer attacked {where}."]
        order: [Check local news, See local news]
        lead: Blue Alert. Watch for a dangerous suspect who attacked an officer {where}.
        danger: Police are searching for {suspect}.
        steps: [Do not approach. Call 911 right away if you see the suspect.]
        over: The search for the suspect who attacked an officer has ended.
        care: [Thank you for your help.]
        task: Call 911 if you see the suspect, and do not approach
      es:
        hazard: ataque a un agente
        alarm: ["Buscan al atacante de un agente {where}.", "Agente atacado {where}."]
        order: [Vea las noticias locales, Vea noticias]
        lead: Alerta Azul. Cuidado con una persona peligrosa que ha atacado a un agente {where}.
        danger: La policía busca a {suspect}.
        steps: [No se acerque. Llame al 911 de inmediato si ve a esta persona.]
        over: La búsqueda del atacante de un agente ha terminado.
        care: [Gracias por su ayuda.]
