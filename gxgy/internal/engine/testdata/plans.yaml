# Three plans that between them use every part of the main exchange.
rules:
  dns: {precedence: 10, charging: none, flows: [permit out 17 from 192.0.2.53 53 to assigned]}
  portal: {precedence: 20, charging: none, flows: ["permit out 6 from 192.0.2.80 80,443 to assigned"]}
  video: {precedence: 100, charging: online, rating_group: video, flows: [permit out ip from 198.51.100.0/24 to assigned]}
  internet: {precedence: 1000, charging: online, rating_group: internet, flows: [permit out ip from any to assigned]}
bundles:
  data-15m: {price: 0.05, volume: 15MB, rating_groups: [internet], valid_for: 30d, when: {roaming: false}}
plans:
  payg:
    default_rating_group: internet
    rules:
      - install: [dns, portal, internet]
      - {install: [video], when: {roaming: false}}
    af_rules:
      - {when: {media: audio}, precedence: 50, charging: online, rating_group: voice}
    tariffs:
      internet:
        prices: [{price: 0.50, per: 1MB, when: {roaming: true}}, {price: 0.01, per: 1MB}]
        step: 1kB
        on_empty: {action: redirect, url: "http://192.0.2.80/topup"}
      video: &video {prices: [{price: 0.02, per: 1MB}], step: 1kB, grant: 20MB}
      voice: {prices: [{price: 0.06, per: 1m}]}
      sms: {prices: [{price: 0.05, per: 1 event}]}
  basic:
    default_rating_group: internet
    rules: [{install: [internet]}]
    tariffs:
      internet: &internet {prices: [{price: 0.01, per: 1MB}], step: 1kB}
  pooled:
    default_rating_group: internet
    rules: [{install: [internet, video]}]
    pools: [[internet, video]]
    tariffs: {internet: *internet, video: *video}
