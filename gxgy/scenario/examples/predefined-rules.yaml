name: Rules that are predefined at the gateway
config: networks/predefined.yaml
gateway:
  predefined:
    rest:
      always_active: true
      precedence: 1000
      charging: online
      rating_group: internet
      flows: [permit out ip from any to assigned, permit in ip from assigned to any]
    radio:
      base_name: streaming
      precedence: 10
      charging: online
      rating_group: music
      flows: [permit out 6 from 198.51.100.0/24 to assigned]
accounts:
  alice: {plan: music, balance: 1.00}
steps:
  - attach
  - expect: {rules: [rest, radio], grants: {internet: 10MB, music: 50MB}}
  - traffic: {with: 198.51.100.7:443, down: 30MB}
  - expect: {matched: radio}
  - roam: "20801"
  - traffic: {with: 198.51.100.7:443, down: 2MB}
  - expect: {rules: [rest], matched: rest}
  - detach
  - expect: {balance: 0.95} # 30 MB at 0.001 and 2 MB at 0.01
