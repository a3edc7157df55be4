# Many charging models at once, with prices that do not divide evenly.
node: {origin_host: ocs.example.net, origin_realm: example.net, currency: EUR, home_plmns: ["00101"]}
diameter:
  peers:
    - {host: split.example.net, tariff_time_change: true}
rating_groups: {web: 10, video: 20, voice: 30, chat: 40}
rules:
  web: {precedence: 900, charging: online, rating_group: web, flows: [permit out ip from any to assigned, permit in ip from assigned to any]}
  news: {precedence: 50, charging: online, rating_group: web, service_id: 7, reporting_level: rule, flows: [permit out ip from 192.0.2.7 to assigned]}
  video: {precedence: 100, charging: online, rating_group: video, flows: [permit out ip from 198.51.100.0/24 to assigned]}
  chat: {predefined: name, charging: online, rating_group: chat}
bundles:
  day: {price: 0.07, volume: 12MB, rating_groups: [web, video], valid_for: 1d}
plans:
  plain:
    rules: &rules
      - install: [web, news, chat]
      - install: [video]
        when: {roaming: false}
    af_rules: &calls
      - {when: {media: audio}, precedence: 10, charging: online, rating_group: voice}
    tariffs: &tariffs
      web:
        prices:
          - {price: 0.11, per: 1MB, when: {roaming: true}}
          - {price: 0.003, per: 1MB, when: {hours: "10:00-12:00"}}
          - {price: 0.013, per: 1MB}
        step: 1kB
        grant: 5MB
        on_empty: {action: redirect, url: "http://192.0.2.80/"}
      video:
        prices: [{price: 0.007, per: 1MB, when: {rat: wlan}}, {price: 0.023, per: 1MiB}]
        step: 10kB
        grant: 8MB
        holding_time: 10m
        connection_fee: 0.01
        on_empty: {action: drop}
      voice: {prices: [{price: 0.07, per: 1m}], step: 1s, grant: 2m, on_empty: {action: drop}}
      chat: {prices: [{price: 0.01, per: 1m}], step: 6s, grant: 3m, consumption_time: 20s, on_empty: {action: drop}}
  pooled:
    rules: *rules
    af_rules: *calls
    tariffs: *tariffs
    pools: [[web, video, voice]]
  tiered:
    rules: *rules
    af_rules: *calls
    tariffs:
      <<: *tariffs
      web:
        prices:
          - {price: 0.002, per: 1MB, when: {service_id: 7}}
          - {price: 0.05, per: 1MB, when: {after: {volume: 7MB, per: day}}}
          - {uplink: 0.03, downlink: 0.01, per: 1MB}
        step: 1kB
        grant: 5MB
        shrink: true
        on_empty: {action: restrict, filters: [permit out ip from 192.0.2.80 to assigned]}
