# English to Spanish, for what an officer types. It is model-written, and nobody has reviewed it.

# Substances, dangers and services, with no article.
terms:
  acid: ácido
  ammonia: amoníaco
  ammonium nitrate: nitrato de amonio
  anhydrous ammonia: amoníaco anhidro
  asbestos: asbesto
  benzene: benceno
  bleach: blanqueador
  bleach fumes: vapores de blanqueador
  butane: butano
  carbon dioxide: dióxido de carbono
  carbon monoxide: monóxido de carbono
  chemical: químicos
  chemicals: químicos
  chlorine: cloro
  chlorine gas: gas cloro
  crude oil: petróleo crudo
  cyanide: cianuro
  diesel: diésel
  diesel fuel: diésel
  ethanol: etanol
  ethylene oxide: óxido de etileno
  fertilizer: fertilizante
  formaldehyde: formaldehído
  fuel: combustible
  fumes: vapores
  gas: gas
  gasoline: gasolina
  hazardous materials: materiales peligrosos
  hydrochloric acid: ácido clorhídrico
  hydrofluoric acid: ácido fluorhídrico
  hydrogen: hidrógeno
  hydrogen sulfide: sulfuro de hidrógeno
  jet fuel: combustible de avión
  mercury: mercurio
  methane: metano
  methanol: metanol
  natural gas: gas natural
  nitric acid: ácido nítrico
  oil: petróleo
  pesticide: pesticida
  phosgene: fosgeno
  propane: propano
  sewage: aguas negras
  smoke: humo
  sodium hydroxide: hidróxido de sodio
  sulfur dioxide: dióxido de azufre
  sulfuric acid: ácido sulfúrico
  toxic gas: gas tóxico
  toxic smoke: humo tóxico
  unknown chemical: químicos desconocidos
  vinyl chloride: cloruro de vinilo

  active shooter: tirador activo
  armed attacker: atacante armado
  avalanche: avalancha
  avalanche danger: peligro de avalancha
  blocked and dangerous roads: calles bloqueadas y peligrosas
  bomb threat: amenaza de bomba
  bridge collapse: derrumbe de un puente
  brush fire: incendio de maleza
  building collapse: derrumbe de un edificio
  building fire: incendio de un edificio
  chemical fire: incendio químico
  chemical leak: fuga química
  chemical spill: derrame químico
  child abduction: secuestro de un menor
  civil unrest: disturbios
  crash: choque
  dam failure: falla de una presa
  derailment: descarrilamiento
  downed power lines: cables eléctricos caídos
  earthquake: sismo
  explosion: explosión
  factory fire: incendio en una fábrica
  fallen trees: árboles caídos
  fast-moving wildfire: incendio forestal
  fire: incendio
  flash flood: inundación repentina
  flood: inundación
  flooded road: calle inundada
  flooding: inundación
  gas leak that could explode: fuga de gas
  gas main break: rotura de una tubería de gas
  gas pipeline fire: incendio en un gasoducto
  gunfire: disparos
  ice: hielo
  industrial fire: incendio industrial
  landslide: deslizamiento de tierra
  levee failure: falla de un dique
  missing person: persona desaparecida
  missing person in danger: persona desaparecida en peligro
  mudslide: deslave
  nuclear plant emergency: emergencia en la planta nuclear
  pipeline rupture: rotura de un ducto
  plane crash: accidente de avión
  police activity: actividad policial
  police search for a dangerous person: búsqueda de una persona peligrosa
  public notice: aviso público
  radiation release: fuga de radiación
  rising water: crecida de agua
  road closure: cierre de calle
  road work: obras en la calle
  shooting: tiroteo
  sinkhole: socavón
  spreading fire: incendio
  storm damage: daños por tormenta
  suspicious package: paquete sospechoso
  tanker crash: choque de un camión cisterna
  tanker fire: incendio de un camión cisterna
  tap water may be unsafe: agua posiblemente contaminada
  train derailment: descarrilamiento de tren
  unsafe tap water: agua contaminada
  volcanic ash: ceniza volcánica
  water main break: rotura de una tubería de agua
  wildfire: incendio forestal

  "911": "911"
  9 1 1: "911"
  cell phone: telefonía celular
  electric: electricidad
  electricity: electricidad
  internet: internet
  phone: teléfono
  power: electricidad
  sewer: alcantarillado
  water: agua

# Kinds of place, with their article.
places:
  airport: el aeropuerto
  apartments: los apartamentos
  area: la zona
  arena: la arena
  beach: la playa
  bridge: el puente
  campus: el campus
  chemical plant: la planta química
  church: la iglesia
  community center: el centro comunitario
  county: el condado
  courthouse: el tribunal
  creek: el arroyo
  dam: la presa
  district: el distrito
  downtown: el centro
  elementary school: la escuela primaria
  exit: la salida
  factory: la fábrica
  fairgrounds: el recinto ferial
  fire station: la estación de bomberos
  gym: el gimnasio
  high school: la escuela secundaria
  higher ground: un lugar alto
  highway: la carretera
  hospital: el hospital
  industrial park: el parque industrial
  lake: el lago
  library: la biblioteca
  mall: el centro comercial
  middle school: la escuela intermedia
  mobile home park: el parque de casas móviles
  neighborhood: el vecindario
  nuclear plant: la planta nuclear
  park: el parque
  plant: la planta
  rail yard: el patio ferroviario
  railroad: las vías del tren
  railroad tracks: las vías del tren
  recreation center: el centro recreativo
  river: el río
  school: la escuela
  senior center: el centro para personas mayores
  shelter: el refugio
  shopping center: el centro comercial
  stadium: el estadio
  subdivision: el vecindario
  town hall: el ayuntamiento
  train station: la estación de tren
  university: la universidad
  water plant: la planta de agua
