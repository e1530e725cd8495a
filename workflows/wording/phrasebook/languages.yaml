# The sentences that every template shares. They are model-written, and nobody has reviewed them.

en:
  changed: This replaces our earlier instructions.
  stands: This warning still stands.
  zones: This covers {zones}.
  roads_closed: "Closed to traffic: {roads_closed}."
  warning_until: This may last until {until} or longer.
  advisory_until: This is expected to last until {until}.
  next_update: We will update you by {next_update}.
  agency: Sent at the request of {agency}.
  link_on_phones: "More: {link}"
  link: For updates, go to {link}
  no_link: Follow local news for updates.

es:
  changed: Esto reemplaza las instrucciones anteriores.
  stands: Esta alerta sigue vigente.
  zones: Esto abarca {zones}.
  roads_closed: "No hay paso por {roads_closed}."
  warning_until: Esto puede durar hasta {until} o prolongarse.
  advisory_until: Se espera que dure hasta {until}.
  next_update: Daremos nueva información antes de {next_update}.
  agency: Enviado a petición de {agency}.
  link_on_phones: "Detalles: {link}"
  link: Para ver novedades, visite {link}
  no_link: Siga las noticias locales.
