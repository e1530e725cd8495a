# Model-written, and not reviewed.

public notice:
  category: Other
  templates:
    notice:
      title: Administrative notice
      action: notice
      events: [ADR]
      urgency: Future
      media: [web, social, press, partners]
      sign_danger: [PUBLIC NOTICE]
      sign_action: [CHECK LOCAL NEWS]
      en:
        hazard: public notice
        alarm: ["For {area}: {notice}.", "Public notice for {area}.", "Notice {where}."]
        order: Check local news
        lead: Public notice for {area}.
        danger: "{notice}."
        over: "This notice no longer applies: {notice}."
      es:
        hazard: aviso público
        alarm: ["Para {area}: {notice}.", "Aviso público para {area}.", "Aviso {where}."]
        order: [Vea las noticias locales, Vea noticias]
        lead: Aviso público para {area}.
        danger: "{notice}."
        over: "Este aviso ya no se aplica: {notice}."

test:
  category: Safety
  sign_action: [TEST ONLY, TEST]
  en:
    hazard: test of the warning system
    alarm: ["This is only a test for {area}.", "Only a test {where}."]
    order: No action is needed
    lead: This is only a test of the warning system {where}.
    danger: There is no emergency.
    steps: [No action is needed.]
    over: It was only a test.
  es:
    hazard: prueba del sistema de alertas
    alarm: ["Esto es solo una prueba para {area}.", "Solo una prueba {where}."]
    order: [No tiene que hacer nada, No haga nada]
    lead: Esto es solo una prueba del sistema de alertas {where}.
    danger: No hay ninguna emergencia.
    steps: [No tiene que hacer nada.]
    over: Fue solo una prueba.
  templates:
    weekly-test: {title: Required weekly test, action: test, events: [RWT]}
    monthly-test: {title: Required monthly test, action: test, events: [RMT]}
    demonstration: {title: Practice or demonstration, action: test, events: [DMO]}
    public-test: {title: Public test that every phone gets (two a year), action: public-test, events: [CEM, LAE]}
