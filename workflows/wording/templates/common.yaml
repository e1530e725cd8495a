# What the templates in hazards.yaml share. The Spanish is model-written and needs a fluent speaker's review.

defaults:
  urgency: Immediate
  severity: Extreme
  certainty: Observed
  duration: 2h
  media: [wea, subscribers, web, social, press, partners]

# Each text is framed around a template's <short>, <headline>, <danger> and <steps>, so that all media say the same.
# {source} and {until} are filled in when the message is composed.
frames:
  en:
    wea_90: "{source}: <short>"
    wea_360: "{source}: <danger> <steps> In effect until {until}."
    headline: <headline>
    description: "This is a message from {source}. <danger> This message is in effect until {until}."
    instruction: <steps>
  es:
    wea_90: "{source}: <short>"
    wea_360: "{source}: <danger> <steps> Vigente hasta las {until}."
    headline: <headline>
    description: "Este es un mensaje de {source}. <danger> Este mensaje está vigente hasta las {until}."
    instruction: <steps>

# A blank with an example_es asks for its own value in Spanish.
blanks:
  place: {label: "Place, as people know it", example: downtown Apex, example_es: el centro de Apex}
  substance: {label: Substance, example: chlorine, example_es: cloro}
  danger: {label: The danger, example: gas leak, example_es: fuga de gas}
  phone: {label: Number to call instead, example: 919-555-0100}
  person: {label: "Name, age and appearance", example: "Jane Doe, age 8, in a red coat", example_es: "Jane Doe, de 8 años, con abrigo rojo"}
  suspect: {label: Suspect and vehicle, example: a tall man in a blue van, example_es: un hombre alto en una camioneta azul}
  notice: {label: The notice, example: County offices are closed today, example_es: Las oficinas del condado están cerradas hoy}
