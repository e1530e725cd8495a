# Model-written, and not reviewed.

roads:
  category: Transport
  duration: 12h
  templates:
    dangerous-roads:
      title: Dangerous roads after a storm
      action: avoid
      sign_danger: [ROADS BLOCKED]
      sign_action: [DO NOT DRIVE]
      en:
        hazard: [blocked and dangerous roads, dangerous roads]
        alarm: ["Roads are blocked and dangerous {where}.", "Dangerous roads {where}."]
        order: Do not drive
        lead: "{order} {where} unless your life is in danger."
        danger: Roads are blocked and dangerous. Help may not be able to reach you.
        route: If you must drive, use {route}.
        steps: [Never go around a barrier or through water., Stay away from fallen power lines.]
        hold: Keep off the roads until we say it is safe.
        over: The roads there may be used again.
        after: ""
        care: [Drive slowly and watch for crews and debris., "Where a traffic light is out, stop before you cross."]
      es:
        hazard: [calles bloqueadas y peligrosas, calles peligrosas]
        alarm: ["Calles bloqueadas y peligrosas {where}.", "Calles peligrosas {where}."]
        order: No maneje
        lead: "{order} {where} salvo que su vida corra peligro."
        danger: Hay calles bloqueadas y peligrosas. La ayuda puede tardar en llegar.
        route: Si tiene que manejar, use {route}.
        steps: [Nunca rodee barreras ni cruce el agua., Aléjese de los cables caídos.]
        hold: Evite las calles hasta nuevo aviso.
        over: Ya se puede circular por esas calles.
        after: ""
        care: [Maneje despacio. Puede haber trabajadores y escombros., "Si un semáforo no funciona, haga alto."]
    blocked-road:
      title: "Blocked road: stay away"
      action: avoid
      duration: 6h
      spot: true
      sign_danger: [ROAD BLOCKED]
      sign_action: [USE OTHER ROUTE]
      en:
        hazard: blocked road
        alarm: "Road blocked {where}."
        tip: Use another route.
        danger: The road is blocked and is not safe to use.
        details: ["The cause: {danger}."]
        over: The blocked road is open again.
        after: ""
        care: [Drive slowly and watch for crews.]
      es:
        hazard: calle bloqueada
        alarm: "Calle bloqueada {where}."
        tip: Use otra ruta.
        danger: La calle se encuentra bloqueada y es peligroso pasar.
        details: ["La causa: {danger}."]
        over: Ya se puede pasar por la calle que estaba bloqueada.
        after: ""
        care: [Maneje despacio. Puede haber trabajadores.]
    road-closure:
      title: Road closure notice
      action: notice
      response: Avoid
      spot: true
      sign_danger: [ROAD CLOSED]
      sign_action: [USE OTHER ROUTE]
      en:
        hazard: road closure
        alarm: "Road closed {where}."
        order: Use another route
        lead: The road is closed {where}.
        details: ["The reason: {danger}."]
        route: The detour is {route}.
        steps: [Please use another route and allow extra time.]
        hold: The closure lasts until further notice.
        over: The road is open again.
      es:
        hazard: cierre de calle
        alarm: "Calle cerrada {where}."
        order: Use otra ruta
        lead: Hay un cierre de calle {where}.
        details: ["El motivo: {danger}."]
        route: El desvío es por {route}.
        steps: ["Por favor, use otra ruta y salga con tiempo."]
        hold: El cierre sigue hasta nuevo aviso.
        over: La calle se ha vuelto a abrir.
