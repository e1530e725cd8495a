# A Minnesota county, set up for Aitkin, after the Minnesota Statewide EAS Plan (2025).
# Where the state's 2015 best-practice guide differs, the plan wins. Neither state nor county has reviewed this reading.
name: minnesota-county
agency: Aitkin County Emergency Management
short_name: Aitkin County
state: MN
timezone: America/Chicago

events:
  allowed: [CDW, CEM, EVI, MEP, SPW, RWT]
  source: Minnesota Statewide EAS Plan 2025, Local Activation
  refer:
    CAE: &bca
      source: Minnesota Statewide EAS Plan 2025, event code table, note 3
      instead: Call the Bureau of Criminal Apprehension (BCA), which issues it.
    BLU: *bca
    NUW:
      source: Minnesota Statewide EAS Plan 2025, event code table, note 4
      instead: The state issues it, for the counties around the two plants. Call the state duty officer.
    RMT:
      source: Minnesota Statewide EAS Plan 2025, Annex A
      instead: The state issues the monthly test. For a local test, use RWT.
  weather:
    source: Minnesota Statewide EAS Plan 2025, Severe Weather Activation
    instead: Only the National Weather Service issues weather alerts. To warn of an impact, use CEM.

area:
  counties: [Aitkin]
  several_counties: refuse
  outside:
    source: Minnesota Statewide EAS Plan 2025, Local Activation
    instead: Alert only your own county.

channels:
  ipaws: {kind: ipaws, title: IPAWS}
  dispatch: {kind: wea-request, title: Partner dispatch center}
  nws: {kind: nwem-request, title: National Weather Service Duluth}
  # Without `polygons`, a drawn area that no zone group covers goes to every subscriber. Try it on your account first.
  everbridge: {kind: everbridge, title: Everbridge, options: {polygons: true}}
  mastodon: {kind: mastodon, title: Mastodon}
  x: {kind: x, title: X}
  facebook: {kind: facebook, title: Facebook}
  bluesky: {kind: bluesky, title: Bluesky}
  neighbourhoods: {kind: task, title: Neighborhood lists, deadline: 15m, options: {tasks: [neighbourhood-lists]}}
  web: {kind: alert-page, title: Alert page}
  wordpress: {kind: wordpress, title: County web site}
  press: {kind: press, title: Public Information Officer, deadline: 15m}
  newsrooms: {kind: newsrooms, title: Newsrooms}
  briefing: {kind: task, title: Media briefing, deadline: 30m, options: {tasks: [media-briefing]}}
  partners: {kind: partners, title: Partner warning systems}
  sirens: {kind: task, title: Outdoor sirens, options: {tasks: [sirens]}}
  signs: {kind: task, title: Message signs, deadline: 15m, options: {tasks: [signs]}}
  field: {kind: task, title: Field crews, options: {tasks: [route-alerting, door-to-door, printed-notice]}}

ladders:
  wea: [ipaws, dispatch, field]
  eas: [ipaws, nws, briefing]
  nwr: [nws]
  feed: [ipaws]
  subscribers: [everbridge, neighbourhoods]
  social: [[mastodon, x, facebook, bluesky], neighbourhoods]
  web: [[web, wordpress]]
  press: [press, briefing]
  partners: [partners]
  sirens: [sirens, field]
  signs: [signs]
  field: [field]

copies:
  wea: [newsrooms]

checklist:
  media: [eas, wea]
  source: Minnesota Statewide EAS Plan 2025, EAS Activation Checklist
  questions:
    sudden: Did this come suddenly, or in a way that nobody could foresee?
    threat: Is life or property in imminent danger?
    reach: Could it harm many people, or a wide area?
    action: Must people be told at once to take shelter or protect themselves?
    alternatives: Are the other ways of telling people too slow or too narrow?

blackout: {start: "23:00", end: "07:00"}

approval: {people: 1}

targets:
  request_to_approval: 10m
  reached: {wea: 2m, eas: 2m, nwr: 10m, subscribers: 5m, web: 2m}

exercises:
  lab: {title: Monthly IPAWS lab demonstration, every: month, proof: lab}
  weekly: {title: Weekly test, every: week, proof: drill}
  monthly:
    title: The state's Required Monthly Test, heard and logged
    every: month
    proof: logged
    first_wednesday: {odd: "13:44", even: "22:44"}
