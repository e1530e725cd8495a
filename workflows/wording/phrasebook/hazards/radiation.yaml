# Model-written, and not reviewed. A county near a plant should replace these with the words of its own plan.

nuclear plant:
  category: CBRNE
  duration: 6h
  sign_danger: [NUCLEAR PLANT ALERT]
  en:
    hazard: [nuclear plant emergency, nuclear emergency]
    alarm: ["Nuclear plant emergency affects {area}.", "Nuclear danger {where}."]
    danger: An emergency at the nuclear plant may release radiation.
    over: The nuclear plant emergency is no longer a danger there.
    care: &after-radiation-en
      - Follow health officials' advice on food, water and cleaning.
      - Do not eat from gardens until they say so.
  es:
    hazard: [emergencia en la planta nuclear, emergencia nuclear]
    alarm: ["Emergencia nuclear {where}.", "Peligro nuclear {where}."]
    danger: Una emergencia en la planta nuclear puede liberar radiación.
    over: La emergencia en la planta nuclear ya no es un peligro en ese lugar.
    care: &after-radiation-es
      - Siga los consejos de las autoridades de salud sobre comida, agua y limpieza.
      - No coma nada de su huerto hasta que lo autoricen.
  templates:
    nuclear-plant:
      title: "Nuclear plant emergency: shelter in place"
      action: shelter
      events: [NUW, SPW, RHW, CEM, CDW]
      en:
        steps:
          - Close doors and windows.
          - Turn off heating and air conditioning.
          - Move to a basement or the middle of the building, with your pets.
          - Do not go out to pick up children from school.
      es:
        steps:
          - Cierre puertas y ventanas.
          - Apague la calefacción y el aire acondicionado.
          - Vaya al sótano o al centro del edificio con sus mascotas.
          - No vaya a recoger a los niños a la escuela.
    nuclear-evacuation:
      title: "Nuclear plant emergency: evacuate"
      action: evacuate
      events: [EVI, NUW, RHW, CEM, CDW]
      en:
        steps:
          - Drive away from the plant with windows and vents shut.
          - Bring your family, pets and medicine.
          - Call 911 if you cannot leave.
          - Take potassium iodide only if health officials say to.
      es:
        steps:
          - Aléjese de la planta con las ventanas y la ventilación del carro cerradas.
          - Lleve a su familia, mascotas y medicinas.
          - Llame al 911 si no puede evacuar.
          - Tome yoduro de potasio solo si lo indican las autoridades de salud.
    nuclear-get-ready:
      title: "Nuclear plant emergency: get ready to leave"
      action: get-ready
      events: [NUW, RHW, CEM, CDW]
      en:
        alarm: ["Nuclear plant emergency may affect {area}.", "Nuclear risk {where}."]
        steps:
          - Gather your family, pets, medicine and papers.
          - Keep your phone on, and wait indoors for instructions.
        care: []
      es:
        alarm: ["Una emergencia nuclear puede afectar {area}.", "Riesgo nuclear {where}."]
        steps:
          - Reúna a su familia, mascotas, medicinas y documentos.
          - Tenga su teléfono encendido y espere instrucciones bajo techo.
        care: []

radiation:
  category: CBRNE
  duration: 6h
  sign_danger: [RADIATION HAZARD, RADIO-ACTIVE HAZARD]
  en:
    hazard: [radiation release, radiation]
    alarm: ["Radiation danger {where}.", "Radiation {where}."]
    danger: Radioactive material has been released.
    over: The radiation is no longer a danger there.
    care: *after-radiation-en
  es:
    hazard: [fuga de radiación, radiación]
    alarm: ["Peligro de radiación {where}.", "Radiación {where}."]
    danger: Hay una fuga de material radiactivo.
    over: La radiación ya no es un peligro en ese lugar.
    care: *after-radiation-es
  templates:
    radiation:
      title: "Radiation release: shelter in place"
      action: shelter
      events: [RHW, SPW, CEM, CDW]
      en:
        steps:
          - Close doors and windows, and move to a basement or the middle of the building.
          - If you were outside, take off your outer clothes and wash.
          - Turn off heating and air conditioning.
      es:
        steps:
          - Cierre puertas y ventanas, y vaya al sótano o al centro del edificio.
          - Si estuvo afuera, quítese la ropa exterior y lávese.
          - Apague la calefacción y el aire acondicionado.
    radiation-evacuation:
      title: "Radiation release: evacuate"
      action: evacuate
      events: [EVI, RHW, CEM, CDW]
      en:
        steps:
          - Cover your nose and mouth. In a car, keep the windows and vents shut.
          - Bring your family, pets and medicine.
          - Call 911 if you cannot leave.
          - Once you are out, change your clothes and wash.
      es:
        steps:
          - Cúbrase la nariz y la boca. En el carro, cierre las ventanas y la ventilación.
          - Lleve a su familia, mascotas y medicinas.
          - Llame al 911 si no puede evacuar.
          - Al llegar, cámbiese de ropa y lávese.
    radiation-avoid:
      title: "Radiation release: stay away"
      action: avoid
      events: [RHW, HMW, CEM, CDW]
      en:
        steps: [Do not touch debris or strange objects., "If you were there, change your clothes, wash and call 911."]
      es:
        steps: [No toque escombros ni objetos extraños., "Si estuvo en el lugar, cámbiese de ropa, lávese y llame al 911."]
