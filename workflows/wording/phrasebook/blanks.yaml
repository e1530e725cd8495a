# What templates ask for. A blank with an example_es takes its own value in Spanish, as `<key>_es`.

place: {label: "Place, as people know it", example: downtown Fairview, example_es: el centro de Fairview}
substance: {label: Substance, example: chlorine, example_es: cloro}
danger: {label: The danger, example: gas leak, example_es: fuga de gas}
service: {label: The service that is out, example: water, example_es: agua}
phone: {label: Number to call instead, example: 555-555-0100}
person:
  label: Name, age and appearance
  example: a girl of 8 in a red coat
  example_es: una niña de 8 años con abrigo rojo
suspect:
  label: Suspect and vehicle
  example: a tall man in a blue van
  example_es: un hombre alto en una camioneta azul
notice:
  label: The notice
  example: Free drinking water is at the library
  example_es: Hay agua potable gratis en la biblioteca
