# Model-written, and not reviewed.

tap water:
  category: Health
  severity: Severe
  duration: 24h
  sign_danger: [TAP WATER UNSAFE]
  en:
    hazard: unsafe tap water
    alarm: ["Tap water is unsafe {where}.", "Unsafe water {where}."]
    go_to: Get safe water at {go_to}.
    hold: This applies until further notice.
    over: Tap water there is safe to drink again.
    care: [Run each cold tap for five minutes first., Throw out ice made with the unsafe water.]
  es:
    hazard: agua contaminada
    alarm: "Agua contaminada {where}."
    go_to: Consiga agua segura en {go_to}.
    hold: Esto sigue vigente hasta nuevo aviso.
    over: Ya se puede beber el agua de la llave en ese lugar.
    care: ["Antes, deje correr el agua fría de cada llave cinco minutos.", Tire el hielo hecho con el agua anterior.]
  templates:
    unsafe-water:
      title: Do not drink the water
      action: do-not-drink
      events: [CEM, CDW, HMW, LAE]
      response: Avoid
      sign_action: [DO NOT DRINK IT]
      en:
        order: ["Do not drink it, even boiled", Do not drink it]
        lead: Do not drink tap water {where}.
        danger: The water is contaminated and can make you sick. Boiling does not make it safe.
        steps: ["Use bottled water for drinking, cooking, baby formula and brushing teeth.", Give pets bottled water too.]
        task: Do not drink tap water, even boiled
      es:
        order: ["No la beba, ni hervida", No la beba]
        lead: No beba agua de la llave {where}.
        danger: El agua tiene contaminantes que causan enfermedades. Hervirla no la hace segura.
        steps:
          - Use agua embotellada para beber, cocinar, preparar biberones y lavarse los dientes.
          - Use agua embotellada también para sus mascotas.
    do-not-use-water:
      title: Do not use the water
      action: do-not-use
      events: [CEM, CDW, HMW, LAE]
      response: Avoid
      sign_action: [DO NOT USE IT]
      en:
        order: ["Do not drink it or wash with it", Do not use it]
        lead: Do not use tap water {where}.
        danger: The water can harm you if you drink it or touch it. Boiling does not make it safe.
        steps: ["Use bottled water for drinking, cooking, baby formula and washing.", Do not bathe or shower.]
        over: Tap water there is safe to use again.
        task: Do not use tap water, even boiled
      es:
        order: [No la beba ni se lave con ella, No la use]
        lead: No use agua de la llave {where}.
        danger: Beber o tocar el agua puede hacerle daño. Hervirla no la hace segura.
        steps: ["Use agua embotellada para beber, cocinar, preparar biberones y lavarse.", No se bañe ni se duche.]
        over: Ya se puede usar el agua de la llave en ese lugar.
    boil-water:
      title: Boil water notice
      action: boil
      events: [LAE, CEM]
      response: Execute
      urgency: Expected
      certainty: Likely
      sign_danger: [TAP WATER NOTICE]
      sign_action: [BOIL BEFORE DRINKING]
      en:
        hazard: [possible germs in tap water, boil water notice]
        alarm: ["Tap water may be unsafe {where}.", "Water risk {where}."]
        order: [Boil it before drinking, Boil tap water]
        lead: Boil tap water before you drink it if you are {where}.
        danger: The water may have germs that can make you sick.
        steps:
          - Keep tap water at a rolling boil for one minute, or use bottled water.
          - Do the same for cooking, ice, baby formula and brushing teeth.
        after: You no longer need to boil it.
        care: [Run each cold tap for five minutes first., Throw out ice made with unboiled water.]
        task: Boil tap water before you drink it
      es:
        hazard: [posibles microbios en el agua, aviso de hervir agua]
        alarm: ["El agua puede estar contaminada {where}.", "Riesgo en el agua {where}."]
        order: [Hiérvala antes de beberla, Hierva el agua]
        lead: Hierva el agua de la llave antes de beberla si se encuentra {where}.
        danger: El agua puede tener microbios que causan enfermedades.
        steps:
          - Deje hervir el agua de la llave a borbotones un minuto, o use agua embotellada.
          - Haga lo mismo para cocinar, hacer hielo, preparar biberones y lavarse los dientes.
        after: Ya no necesita hervirla.
        care: ["Antes, deje correr el agua fría de cada llave cinco minutos.", Tire el hielo hecho con agua sin hervir.]

outage:
  category: Infra
  severity: Severe
  duration: 6h
  en: {hold: This applies until further notice.}
  es: {hold: Esto sigue vigente hasta nuevo aviso.}
  templates:
    phone-outage:
      title: 911 outage
      action: call-other-number
      events: [TOE, CEM, LAE]
      response: Execute
      sign_danger: [911 OUTAGE]
      sign_action: [TUNE TO LOCAL RADIO]
      en:
        hazard: 911 outage
        alarm: "911 is down {where}."
        order: ["For emergencies call {phone}", "Call {phone}"]
        lead: For emergency help {where}, call {phone}.
        danger: Calls to 911 are not getting through.
        steps: [You can also go to a fire or police station., Do not call just to see if the line works.]
        over: Calls to 911 are getting through again.
        after: Call 911 in an emergency.
        care: [Do not call just to see if the line works.]
      es:
        hazard: falla del 911
        alarm: ["El 911 no funciona {where}.", "Falla el 911 {where}."]
        order: ["En emergencias llame al {phone}", "Llame al {phone}"]
        lead: Si tiene una emergencia {where}, llame al {phone}.
        danger: Las llamadas al 911 no funcionan.
        steps: [También puede ir a una estación de bomberos o de policía., No llame solo para ver si la línea funciona.]
        over: Las llamadas al 911 funcionan de nuevo.
        after: Llame al 911 en una emergencia.
        care: [No llame solo para ver si la línea funciona.]
    power-outage:
      title: Long power outage
      action: take-care
      events: [LAE, CEM]
      response: Execute
      duration: 12h
      sign_danger: [POWER OUTAGE]
      sign_action: [STOP AT DARK SIGNALS]
      en:
        hazard: power outage
        alarm: "Power is out {where}."
        order: [Run generators outdoors only, No generators indoors]
        lead: Power is out {where}. Run generators outdoors only, far from windows.
        danger: Fumes from generators and grills can kill.
        go_to: For help or to charge a phone, go to {go_to}.
        steps:
          - Stay away from fallen power lines.
          - Call 911 if someone's life depends on a powered medical device.
          - Check on your neighbors.
        over: The power outage there has ended.
        care: [Throw out food that has gone warm., Stay away from fallen power lines.]
      es:
        hazard: apagón
        alarm: "Apagón {where}."
        order: Use generadores solo afuera
        lead: Hay un apagón {where}. Use generadores solo afuera, lejos de las ventanas.
        danger: Los gases de generadores y parrillas pueden matar.
        go_to: Para recibir ayuda o cargar su teléfono, vaya a {go_to}.
        steps:
          - Aléjese de los cables caídos.
          - Llame al 911 si la vida de alguien depende de un aparato médico eléctrico.
          - Vea si sus vecinos necesitan ayuda.
        over: El apagón en ese lugar ha terminado.
        care: [Tire la comida que haya perdido el frío., Aléjese de los cables caídos.]
    outage-notice:
      title: Utility outage notice
      action: notice
      severity: Moderate
      sign_danger: [UTILITY OUTAGE]
      sign_action: [CHECK LOCAL NEWS]
      en:
        hazard: ["{service} outage", outage]
        alarm: ["{service} outage {where}.", "Outage {where}."]
        order: Please plan ahead
        lead: "{service} service is out {where}."
        go_to: For help, go to {go_to}.
        steps: [Please plan to be without service for now., Check on neighbors who may need help.]
        hold: We will tell you when it is back.
        over: "{service} service is back."
        care: ["If yours is still out, contact your provider."]
      es:
        hazard: ["corte de {service}", corte de servicio]
        alarm: ["Corte de {service} {where}.", "Corte de servicio {where}."]
        order: Tome precauciones
        lead: No hay servicio de {service} {where}.
        go_to: Si necesita ayuda, vaya a {go_to}.
        steps: ["Por favor, prepárese para seguir sin el servicio por ahora.", Vea si sus vecinos necesitan ayuda.]
        hold: Le avisaremos cuando se restablezca.
        over: El servicio de {service} se ha restablecido.
        care: ["Si usted sigue sin servicio, llame a su proveedor."]
