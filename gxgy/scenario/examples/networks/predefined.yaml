# A network whose gateway holds its own rules. The node knows only how they are charged.
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR, home_plmns: ["00101"]}
rating_groups: {internet: 10, music: 20}
rules:
  rest: {predefined: always_active, charging: online, rating_group: internet}
  streaming: {predefined: base, charging: online, rating_group: music}
plans:
  music:
    rules:
      - install: [rest]
      - install: [streaming]
        when: {roaming: false}
    tariffs:
      internet: {prices: [{price: 0.01, per: 1MB}], grant: 10MB}
      music: {prices: [{price: 0.001, per: 1MB}], grant: 50MB}
