# Model-written, and not reviewed.

armed attacker:
  category: Security
  duration: 1h
  sign_danger: [ARMED ATTACKER]
  en:
    hazard: armed attacker
    alarm: "Armed attacker {where}."
    danger: An armed person is attacking people.
    details: ["The attacker: {suspect}."]
    over: The armed attacker is no longer a danger there.
    care: [Do as officers say and keep your hands in view., Call 911 if anyone is hurt.]
  es:
    hazard: atacante armado
    alarm: "Atacante armado {where}."
    danger: Una persona armada ataca a la gente.
    details: ["El atacante: {suspect}."]
    over: El atacante armado ya no es un peligro en ese lugar.
    care: [Obedezca a los agentes y mantenga las manos a la vista., Llame al 911 si hay heridos.]
  templates:
    armed-attacker:
      title: Armed attacker
      action: run-or-hide
      events: [CDW, LEW, CEM]
      response: Execute
      # Signs speak to drivers, who must not come nearer.
      sign_action: [KEEP AWAY]
      en:
        order: [Get away or hide now, Run or hide now]
        tip: Lock doors.
        lead: "{order} if you are {where}."
        steps:
          - Run if you safely can. If not, lock the door, keep out of sight and silence your phone.
          - Call 911 when it is safe.
          - Everyone else, stay away.
        hold: If you hide, wait until police say it is safe.
        after: You may come out.
      es:
        order: Huya o escóndase ya
        tip: Cierre con llave.
        lead: "{order} si se encuentra {where}."
        steps:
          - Corra si puede hacerlo sin peligro. Si no, cierre con llave, ocúltese y silencie su teléfono.
          - Llame al 911 cuando sea seguro.
          - Si se encuentra en otro lugar, no se acerque.
        hold: Si se esconde, espere el aviso de la policía.
        after: Ya puede salir.
    armed-attacker-avoid:
      title: "Armed attacker: stay away"
      action: avoid
      events: [CDW, LEW, CEM]
      sign_action: [KEEP AWAY]
      en:
        steps: ["If you are there now, run or hide.", Do not go there to look for anyone.]
      es:
        steps: ["Si ya se encuentra en el lugar, huya o escóndase.", No vaya a buscar a nadie.]

police activity:
  category: Security
  sign_danger: [POLICE ACTIVITY, POLICE ALERT]
  en:
    hazard: police activity
    alarm: "Police activity {where}."
    danger: Police are dealing with a dangerous situation.
    over: The police activity there has ended.
    care: [Keep out of any place that is still taped off.]
  es:
    hazard: operativo policial
    alarm: "Operativo policial {where}."
    danger: La policía atiende una situación peligrosa.
    over: El operativo policial en ese lugar ha terminado.
    care: [No entre donde siga puesta la cinta de seguridad.]
  templates:
    police-search:
      title: Police search for a dangerous person
      action: shelter
      events: [LEW, SPW, CDW, CEM]
      severity: Severe
      sign_action: [STAY IN LOCK DOORS]
      en:
        hazard: [police search for a dangerous person, police search]
        alarm: "Dangerous person {where}."
        order: [Go inside now and lock doors, Go inside. Lock doors]
        tip: ""
        danger: Police are searching for a dangerous person.
        details: ["Description: {suspect}."]
        steps: [Do not open the door to strangers., Call 911 if you see anything suspicious.]
        over: The police search there has ended.
        care: [Call 911 if you see anything suspicious.]
      es:
        hazard: [búsqueda de una persona peligrosa, búsqueda policial]
        alarm: ["Persona peligrosa {where}.", "Sospechoso {where}."]
        order: [Entre ya a un edificio y cierre con llave, Entre ya y cierre con llave]
        tip: ""
        danger: La policía busca a una persona peligrosa.
        details: ["Descripción: {suspect}."]
        steps: [No abra a desconocidos., Llame al 911 si ve algo sospechoso.]
        over: La búsqueda policial en ese lugar ha terminado.
        care: [Llame al 911 si ve algo sospechoso.]
    police-evacuation:
      title: "Police activity: evacuate"
      action: evacuate
      events: [EVI, LEW, CDW, CEM]
      en: {steps: [Follow officers' directions., Call 911 if you cannot leave.]}
      es: {steps: [Siga las indicaciones de los agentes., Llame al 911 si no puede evacuar.]}
    police-activity:
      title: "Police activity: stay away"
      action: avoid
      events: [LEW, CEM, CDW, LAE]
      duration: 2h

bomb threat:
  category: Security
  duration: 3h
  sign_danger: [POLICE ACTIVITY, POLICE ALERT]
  en:
    hazard: bomb threat
    alarm: "Bomb threat {where}."
    danger: Police are checking a possible bomb.
    over: The bomb threat there is over.
    care: ["If you see a suspicious object, do not touch it. Call 911."]
  es:
    hazard: amenaza de bomba
    alarm: ["Amenaza de bomba {where}.", "Posible bomba {where}."]
    danger: La policía investiga una posible bomba.
    over: La amenaza de bomba en ese lugar ha terminado.
    care: ["Si ve un objeto sospechoso, no lo toque. Llame al 911."]
  templates:
    bomb-threat:
      title: "Bomb threat: evacuate"
      action: evacuate
      events: [EVI, LEW, CDW, CEM]
      certainty: Likely
      en:
        steps: [Do not touch any bag or package that is not yours., Keep away from glass., Call 911 if you cannot leave.]
      es:
        steps: [No toque bolsas ni paquetes ajenos., Aléjese de los vidrios., Llame al 911 si no puede evacuar.]
    bomb-threat-shelter:
      title: "Bomb threat: shelter in place"
      action: shelter
      events: [SPW, LEW, CDW, CEM]
      certainty: Likely
      en:
        tip: Keep away from windows.
        steps: [Move to an inner room away from windows., Do not touch any bag or package that is not yours.]
      es:
        tip: Aléjese de las ventanas.
        steps: ["Vaya a un cuarto interior, lejos de las ventanas.", No toque bolsas ni paquetes ajenos.]
    bomb-threat-avoid:
      title: "Bomb threat: stay away"
      action: avoid
      events: [LEW, CDW, CEM, LAE]
      certainty: Likely
