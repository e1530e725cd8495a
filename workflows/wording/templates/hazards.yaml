# Hazard templates, most used first. common.yaml has the defaults, the blanks and the frames that these parts go into.
# All of the wording is model-written. Have your own agency approve it, and a fluent speaker review the Spanish.
# `short` has 77 characters, of which the place takes 20.

chemical-shelter:
  title: "Chemical leak: shelter in place"
  event: SPW
  category: CBRNE
  response: Shelter
  hazard: Leak of [[substance]]
  action: Go inside now, close doors and windows, and turn off air conditioning
  en:
    short: Toxic [[substance]] in [[place]]. Go inside now. Close windows.
    headline: Go inside now because of a leak of [[substance]] in [[place]]
    danger: A leak of [[substance]] in [[place]] has made the air dangerous to breathe.
    steps: Go inside now. Close doors and windows. Turn off heating and air conditioning. Stay inside until we say it is safe.
  es:
    short: Fuga de [[substance]] en [[place]]. Entre ya. Cierre ventanas.
    headline: Entre ya a un edificio por una fuga de [[substance]] en [[place]]
    danger: Es peligroso respirar el aire en [[place]] por una fuga de [[substance]].
    steps: Entre ya a un edificio. Cierre puertas y ventanas. Apague la calefacción y el aire acondicionado. No salga hasta nuevo aviso.

chemical-evacuation:
  title: "Chemical leak: evacuate"
  event: EVI
  category: CBRNE
  response: Evacuate
  duration: 4h
  hazard: Leak of [[substance]]
  action: Leave now
  en:
    short: Toxic [[substance]] leak in [[place]]. Leave now.
    headline: Leave [[place]] now because of a leak of [[substance]]
    danger: A leak of [[substance]] in [[place]] can kill or injure you.
    steps: Leave now, away from the leak. Take your family, pets and medicine. Call 9 1 1 if you cannot leave. Do not return until we say it is safe.
  es:
    short: Fuga de [[substance]] en [[place]]. Salga de la zona ya.
    headline: Evacúe ya por una fuga de [[substance]] en [[place]]
    danger: Una fuga de [[substance]] en [[place]] puede causar lesiones o la muerte.
    steps: Salga ya y aléjese de la fuga. Lleve a su familia, mascotas y medicinas. Llame al 9 1 1 si no puede salir. No regrese hasta nuevo aviso.

chemical-spill:
  title: "Chemical spill: stay away"
  event: HMW
  category: CBRNE
  response: Avoid
  severity: Severe
  duration: 4h
  hazard: Spill of [[substance]]
  action: Stay away
  en:
    short: Dangerous [[substance]] spill in [[place]]. Stay away.
    headline: Stay away from a spill of [[substance]] in [[place]]
    danger: A spill of [[substance]] in [[place]] can harm you if you touch it or breathe it.
    steps: Stay away. Do not walk or drive through liquid or fumes. Call 9 1 1 if you feel sick or have trouble breathing.
  es:
    short: Derrame de [[substance]] en [[place]]. No se acerque.
    headline: No se acerque a un derrame de [[substance]] en [[place]]
    danger: Hay un derrame de [[substance]] en [[place]]. Tocarlo o respirarlo puede hacerle daño.
    steps: No se acerque. No camine ni maneje por donde haya líquido o vapores. Llame al 9 1 1 si se siente mal o le cuesta respirar.

gas-leak:
  title: "Gas leak: evacuate"
  event: EVI
  category: Fire
  response: Evacuate
  duration: 3h
  hazard: Gas leak that could explode
  action: Leave now
  en:
    short: Gas leak in [[place]] could explode. Leave now on foot.
    headline: Leave [[place]] now because a gas leak could explode
    danger: A gas leak in [[place]] could explode.
    steps: Leave now on foot, away from the smell of gas. Do not light a flame, use a switch or start a car. Call 9 1 1 if you cannot leave. Do not return until we say it is safe.
  es:
    short: Fuga de gas en [[place]]. Puede explotar. Salga ya a pie.
    headline: Evacúe ya por una fuga de gas en [[place]]
    danger: Una fuga de gas en [[place]] puede explotar.
    steps: Salga ya a pie y aléjese del olor a gas. No encienda llamas, luces ni motores. Llame al 9 1 1 si no puede salir. No regrese hasta nuevo aviso.

wildfire-evacuation:
  title: "Wildfire: evacuate"
  event: EVI
  category: Fire
  response: Evacuate
  duration: 6h
  hazard: Fast-moving wildfire
  action: Leave now
  en:
    short: Wildfire threatens lives in [[place]]. Leave now.
    headline: Leave [[place]] now because of a wildfire
    danger: A fast-moving wildfire threatens lives in [[place]].
    steps: Leave now, away from the smoke and flames. Take your family, pets and medicine. Do not stop to pack. Call 9 1 1 if you cannot leave.
  es:
    short: Incendio forestal en [[place]]. Salga de la zona ya.
    headline: Evacúe ya por un incendio forestal en [[place]]
    danger: Un incendio forestal avanza rápido y pone vidas en peligro en [[place]].
    steps: Salga ya y aléjese del humo y las llamas. Lleve a su familia, mascotas y medicinas. No se detenga a empacar. Llame al 9 1 1 si no puede salir.

fire:
  title: "Spreading fire: get ready to leave"
  event: FRW
  category: Fire
  response: Prepare
  urgency: Expected
  severity: Severe
  certainty: Likely
  duration: 6h
  hazard: Spreading fire
  action: Get ready to leave
  en:
    short: Fire is spreading toward [[place]]. Get ready to leave.
    headline: Get ready to leave [[place]] because a fire is spreading
    danger: A fire is spreading and may reach [[place]].
    steps: Get ready to leave. Gather your family, pets and medicine. If you need extra time or feel unsafe, go now. Keep your phone on.
  es:
    short: Incendio se acerca a [[place]]. Prepárese para salir.
    headline: Prepárese para salir por un incendio que avanza hacia [[place]]
    danger: Un incendio avanza hacia [[place]].
    steps: Prepárese para salir. Reúna a su familia, mascotas y medicinas. Si necesita más tiempo o se siente en peligro, váyase ya. Mantenga su teléfono encendido.

dam-failure:
  title: "Dam failure: evacuate"
  event: EVI
  category: Infra
  response: Evacuate
  duration: 6h
  hazard: Dam failure
  action: Leave now for high ground
  en:
    short: Dam failure will flood [[place]]. Leave now for high ground.
    headline: Leave [[place]] now for high ground because a dam is failing
    danger: A dam is failing. Deep, fast water will flood [[place]].
    steps: Leave now for high ground, away from rivers and creeks. Do not walk or drive through water. Call 9 1 1 if you cannot leave.
  es:
    short: Presa rota inundará [[place]]. Vaya ya a un lugar alto.
    headline: Vaya ya a un lugar alto porque la falla de una presa inundará [[place]]
    danger: Una presa está fallando. Agua profunda y rápida inundará [[place]].
    steps: Salga ya hacia un lugar alto, lejos de ríos y arroyos. No camine ni maneje por el agua. Llame al 9 1 1 si no puede salir.

evacuation:
  title: "Other danger: evacuate"
  event: EVI
  category: Safety
  response: Evacuate
  duration: 4h
  hazard: "Danger: [[danger]]"
  action: Leave now
  en:
    short: "Leave [[place]] now. Danger: [[danger]]."
    headline: "Leave [[place]] now: [[danger]]"
    danger: "Lives are in danger in [[place]]: [[danger]]."
    steps: Leave now. Take your family, pets and medicine. Call 9 1 1 if you cannot leave. Do not return until we say it is safe.
  es:
    short: "Salga ya de [[place]]. Peligro: [[danger]]."
    headline: "Evacúe [[place]] ya: [[danger]]"
    danger: "Hay vidas en peligro en [[place]]: [[danger]]."
    steps: Salga ya. Lleve a su familia, mascotas y medicinas. Llame al 9 1 1 si no puede salir. No regrese hasta nuevo aviso.

armed-attacker:
  title: Armed attacker
  event: CDW
  category: Security
  response: Execute
  duration: 1h
  hazard: Armed attacker
  action: Get away if you can, or hide and lock the door
  en:
    short: Armed attacker in [[place]]. Get away, or hide and lock doors.
    headline: Get away or hide from an armed attacker in [[place]]
    danger: An armed attacker is in [[place]].
    steps: Get away if you safely can. If not, hide, lock the door and silence your phone. Call 9 1 1 when it is safe. Everyone else, stay away.
  es:
    short: Atacante armado en [[place]]. Huya o escóndase ya.
    headline: Huya o escóndase de un atacante armado en [[place]]
    danger: Hay un atacante armado en [[place]].
    steps: Huya si puede hacerlo sin peligro. Si no, escóndase, cierre con llave y silencie su teléfono. Llame al 9 1 1 cuando sea seguro. Los demás, no se acerquen.

police-search:
  title: Police search for a dangerous person
  event: LEW
  category: Security
  response: Shelter
  severity: Severe
  hazard: Police search for a dangerous person
  action: Stay inside and lock your doors
  en:
    short: Dangerous person in [[place]]. Stay inside. Lock doors.
    headline: Stay inside while police search for a dangerous person in [[place]]
    danger: Police are searching for a dangerous person in [[place]].
    steps: Stay inside. Lock doors and windows. Do not open the door to strangers. Call 9 1 1 if you see anything suspicious.
  es:
    short: Persona peligrosa en [[place]]. No salga. Cierre con llave.
    headline: No salga mientras la policía busca a una persona peligrosa en [[place]]
    danger: La policía busca a una persona peligrosa en [[place]].
    steps: Quédese adentro. Cierre con llave puertas y ventanas. No abra a desconocidos. Llame al 9 1 1 si ve algo sospechoso.

dangerous-roads:
  title: Dangerous roads after a storm
  event: CEM
  category: Transport
  response: Avoid
  severity: Severe
  duration: 12h
  hazard: Blocked and dangerous roads
  action: Do not drive
  en:
    short: Roads are blocked and dangerous in [[place]]. Do not drive.
    headline: Do not drive in [[place]], where roads are blocked and dangerous
    danger: Roads are blocked and dangerous in [[place]]. Rescuers may not be able to reach you.
    steps: Do not drive unless your life is in danger. Never go around a barrier or through water. Stay away from fallen power lines.
  es:
    short: Calles bloqueadas y peligrosas en [[place]]. No maneje.
    headline: No maneje en [[place]], donde las calles están bloqueadas y son peligrosas
    danger: Hay calles bloqueadas y peligrosas en [[place]]. Puede que los rescatistas no lleguen hasta usted.
    steps: No maneje salvo que su vida corra peligro. Nunca rodee barreras ni cruce el agua. Aléjese de los cables caídos.

unsafe-water:
  title: Do not drink the water
  event: CEM
  category: Health
  response: Avoid
  severity: Severe
  duration: 24h
  hazard: Unsafe tap water
  action: Do not drink tap water, even boiled
  en:
    short: Tap water is unsafe in [[place]]. Do not drink it, even boiled.
    headline: Do not drink tap water in [[place]]
    danger: Tap water in [[place]] is contaminated and can make you sick. Boiling does not make it safe.
    steps: Do not drink tap water. Use bottled water for drinking, cooking, baby formula and brushing teeth.
  es:
    short: Agua contaminada en [[place]]. No la beba, ni hervida.
    headline: No beba agua de la llave en [[place]]
    danger: El agua de la llave en [[place]] está contaminada y puede enfermarle. Hervirla no la hace segura.
    steps: No beba agua de la llave. Use agua embotellada para beber, cocinar, preparar biberones y lavarse los dientes.

boil-water:
  title: Boil water notice
  event: LAE
  category: Health
  response: Execute
  urgency: Expected
  severity: Severe
  certainty: Likely
  duration: 24h
  hazard: Tap water may be unsafe
  action: Boil tap water before you drink it
  en:
    short: Tap water may be unsafe in [[place]]. Boil it before drinking.
    headline: Boil tap water in [[place]]
    danger: Tap water in [[place]] may hold germs that can make you sick.
    steps: Boil tap water for one full minute, or use bottled water, for drinking, cooking, baby formula and brushing teeth.
  es:
    short: Agua insegura en [[place]]. Hierva el agua antes de beberla.
    headline: Hierva el agua de la llave en [[place]]
    danger: El agua de la llave en [[place]] puede tener microbios que causan enfermedades.
    steps: Hierva el agua un minuto completo, o use agua embotellada, para beber, cocinar, preparar biberones y lavarse los dientes.

phone-outage:
  title: 911 outage
  event: TOE
  category: Infra
  response: Execute
  severity: Severe
  duration: 6h
  hazard: 9 1 1 outage
  action: For emergency help, call [[phone]]
  en:
    short: 9 1 1 is down in [[place]]. For emergencies call [[phone]].
    headline: 9 1 1 is down in [[place]]. For emergency help, call [[phone]]
    danger: Calls to 9 1 1 are not getting through in [[place]].
    steps: For emergency help, call [[phone]] or go to a fire or police station. Do not call just to see if the line works.
  es:
    short: Falla el 9 1 1 en [[place]]. Emergencias al [[phone]].
    headline: El 9 1 1 no funciona en [[place]]. En una emergencia, llame al [[phone]]
    danger: Las llamadas al 9 1 1 no funcionan en [[place]].
    steps: En una emergencia, llame al [[phone]] o vaya a una estación de bomberos o de policía. No llame solo para ver si la línea funciona.

nuclear-plant:
  title: Nuclear plant emergency
  event: NUW
  category: CBRNE
  response: Shelter
  duration: 6h
  hazard: Nuclear plant emergency
  action: Go inside now and stay there
  en:
    short: Nuclear plant emergency. In [[place]], go inside now.
    headline: Go inside now in [[place]] because of a nuclear plant emergency
    danger: An emergency at the nuclear plant may release radiation in [[place]].
    steps: Go inside now, with your pets. Close doors and windows. Turn off heating and air conditioning. Follow local news for instructions.
  es:
    short: Emergencia nuclear. En [[place]], entre ya a un edificio.
    headline: Entre ya a un edificio en [[place]] por una emergencia en la planta nuclear
    danger: Una emergencia en la planta nuclear puede liberar radiación en [[place]].
    steps: Entre ya a un edificio con sus mascotas. Cierre puertas y ventanas. Apague la calefacción y el aire acondicionado. Siga las noticias locales.

radiation:
  title: Radiation release
  event: RHW
  category: CBRNE
  response: Shelter
  duration: 6h
  hazard: Radiation release
  action: Go inside now and stay there
  en:
    short: Radiation danger in [[place]]. Go inside now and stay there.
    headline: Go inside now because of radiation in [[place]]
    danger: Radioactive material has been released in [[place]].
    steps: Go inside now, to a basement or the middle of a building. Close doors and windows. If you were outside, remove your outer clothes and wash. Follow local news.
  es:
    short: Peligro de radiación en [[place]]. Entre ya y no salga.
    headline: Entre ya a un edificio por radiación en [[place]]
    danger: Hay una fuga de material radiactivo en [[place]].
    steps: Entre ya a un sótano o al centro de un edificio. Cierre puertas y ventanas. Si estuvo afuera, quítese la ropa exterior y lávese. Siga las noticias locales.

missing-person:
  title: Missing and endangered person
  event: MEP
  category: Rescue
  response: Monitor
  severity: Severe
  duration: 6h
  hazard: Missing person in danger
  action: Call 9 1 1 if you see this person
  en:
    short: Missing person in danger in [[place]]. Check local news.
    headline: Help find a missing person last seen in [[place]]
    danger: "A person last seen in [[place]] is missing and in danger: [[person]]."
    steps: Check your yard, sheds and vehicles. Call 9 1 1 if you see this person.
  es:
    short: Persona desaparecida en [[place]]. Vea las noticias locales.
    headline: Ayude a encontrar a una persona vista por última vez en [[place]]
    danger: "Una persona vista por última vez en [[place]] está desaparecida y en peligro: [[person]]."
    steps: Revise su patio, cobertizos y vehículos. Llame al 9 1 1 si ve a esta persona.

child-abduction:
  title: Child abduction (AMBER Alert)
  event: CAE
  category: Rescue
  response: Monitor
  severity: Severe
  duration: 5h
  hazard: Child abduction
  action: Call 9 1 1 if you see the child or the suspect
  en:
    short: AMBER Alert. Child abducted in [[place]]. Check local news.
    headline: AMBER Alert for a child abducted in [[place]]
    danger: "AMBER Alert. A child was abducted in [[place]]: [[person]]. The suspect is [[suspect]]."
    steps: Call 9 1 1 if you see them. Do not approach.
  es:
    short: Alerta AMBER. Menor raptado en [[place]]. Vea las noticias.
    headline: Alerta AMBER por el secuestro de un menor en [[place]]
    danger: "Alerta AMBER. Secuestro de un menor en [[place]]: [[person]]. Se busca a [[suspect]]."
    steps: Llame al 9 1 1 si los ve. No se acerque.

blue-alert:
  title: Attack on an officer (Blue Alert)
  event: BLU
  category: Security
  response: Monitor
  severity: Severe
  duration: 5h
  hazard: Dangerous suspect who attacked an officer
  action: Call 9 1 1 if you see the suspect, and do not approach
  en:
    short: Officer attacked in [[place]]. Suspect at large. Check news.
    headline: Blue Alert for a suspect who attacked an officer in [[place]]
    danger: Blue Alert. Police are searching for [[suspect]] after an attack on an officer in [[place]].
    steps: Do not approach. The suspect is dangerous. Call 9 1 1 if you see them.
  es:
    short: Buscan a quien atacó a un agente en [[place]]. Vea noticias.
    headline: Alerta Azul por un ataque a un agente en [[place]]
    danger: Alerta Azul. La policía busca a [[suspect]] tras un ataque a un agente en [[place]].
    steps: No se acerque. Es una persona peligrosa. Llame al 9 1 1 si la ve.

earthquake:
  title: Earthquake and aftershocks
  event: EQW
  category: Geo
  response: Execute
  duration: 6h
  hazard: Earthquake with aftershocks likely
  action: If the ground shakes, drop, cover and hold on
  en:
    short: Earthquake in [[place]]. If it shakes, drop, cover, hold on.
    headline: Expect aftershocks from an earthquake in [[place]]
    danger: An earthquake has struck [[place]]. Aftershocks are likely.
    steps: If the ground shakes, drop, cover and hold on. Stay away from damaged buildings and fallen power lines. If you smell gas, get out.
  es:
    short: Sismo en [[place]]. Si tiembla, agáchese, cúbrase y sujétese.
    headline: Se esperan réplicas de un sismo en [[place]]
    danger: Hubo un sismo en [[place]]. Es probable que haya réplicas.
    steps: Si tiembla, agáchese, cúbrase y sujétese. Aléjese de edificios dañados y cables caídos. Si huele a gas, salga.

volcano:
  title: Volcanic ash
  event: VOW
  category: Geo
  response: Shelter
  severity: Severe
  duration: 12h
  hazard: Volcanic ash
  action: Go inside now and close doors and windows
  en:
    short: Volcanic ash is falling in [[place]]. Go inside now.
    headline: Go inside now because volcanic ash is falling in [[place]]
    danger: A volcano is erupting. Ash that can harm your lungs is falling in [[place]].
    steps: Go inside now, away from river valleys. Close doors and windows. Do not drive. Wear a mask if you must go out.
  es:
    short: Cae ceniza volcánica en [[place]]. Entre ya a un edificio.
    headline: Entre ya a un edificio porque cae ceniza volcánica en [[place]]
    danger: Un volcán está en erupción. En [[place]] cae ceniza que puede dañar los pulmones.
    steps: Entre ya a un edificio, lejos de los valles de los ríos. Cierre puertas y ventanas. No maneje. Use mascarilla si tiene que salir.

avalanche-warning:
  title: Avalanche warning
  event: AVW
  category: Geo
  response: Avoid
  severity: Severe
  certainty: Likely
  duration: 12h
  hazard: Avalanche danger
  action: Stay off and away from steep slopes
  en:
    short: Avalanche danger in [[place]]. Stay away from steep slopes.
    headline: Stay away from steep slopes in [[place]] because of avalanches
    danger: Large avalanches that can bury people and roads are likely in [[place]].
    steps: Stay off steep slopes and away from the ground below them. Do not go around road barriers.
  es:
    short: Peligro de avalancha en [[place]]. Aléjese de las laderas.
    headline: Aléjese de las laderas empinadas en [[place]] por avalanchas
    danger: Son probables grandes avalanchas que pueden sepultar personas y caminos en [[place]].
    steps: Aléjese de las laderas empinadas y del terreno debajo de ellas. No rodee las barreras en los caminos.

avalanche-watch:
  title: Avalanche watch
  event: AVA
  category: Geo
  response: Prepare
  urgency: Future
  severity: Moderate
  certainty: Possible
  duration: 24h
  media: [subscribers, web, social, press, partners]
  hazard: Rising avalanche danger
  action: Plan to avoid steep slopes
  en:
    short: Avalanches are possible in [[place]]. Avoid steep slopes.
    headline: Avalanche danger is rising in [[place]]
    danger: Avalanche danger is rising in [[place]].
    steps: Plan to avoid steep slopes and the ground below them. Check the avalanche forecast before you travel.
  es:
    short: Posibles avalanchas en [[place]]. Evite las laderas.
    headline: Aumenta el peligro de avalanchas en [[place]]
    danger: Aumenta el peligro de avalanchas en [[place]].
    steps: Evite las laderas empinadas y el terreno debajo de ellas. Consulte el pronóstico de avalanchas antes de viajar.

notice:
  title: Administrative notice
  event: ADR
  category: Other
  response: Monitor
  urgency: Future
  severity: Minor
  duration: 12h
  media: [web, social, press, partners]
  hazard: Public notice
  action: Check local news for details
  en:
    short: Public notice for [[place]]. Check local news for details.
    headline: Public notice for [[place]]
    danger: "Public notice for [[place]]: [[notice]]."
    steps: Check local news for details.
  es:
    short: Aviso público para [[place]]. Vea las noticias locales.
    headline: Aviso público para [[place]]
    danger: "Aviso público para [[place]]: [[notice]]."
    steps: Vea las noticias locales para más detalles.

weekly-test: &test
  title: Required weekly test
  event: RWT
  category: Safety
  response: Monitor   # WEA refuses None
  urgency: Expected   # WEA takes nothing milder than these two, even for a test
  severity: Severe
  duration: 30m
  media: [wea, eas]
  hazard: Test of the warning system
  action: No action is needed
  en:
    short: This is only a test for [[place]]. No action is needed.
    headline: Test of the warning system for [[place]]
    danger: This is a test of the warning system for [[place]]. There is no emergency.
    steps: No action is needed. This is only a test.
  es:
    short: Esto es solo una prueba para [[place]]. No haga nada.
    headline: Prueba del sistema de alertas para [[place]]
    danger: Esta es una prueba del sistema de alertas para [[place]]. No hay ninguna emergencia.
    steps: No tiene que hacer nada. Esto es solo una prueba.

monthly-test: {<<: *test, title: Required monthly test, event: RMT}

demonstration: {<<: *test, title: Practice or demonstration, event: DMO}
