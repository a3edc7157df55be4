name: "TS 23.125 7.2.2.4: a bearer is modified, with online charging"
accounts:
  alice: {plan: payg, balance: 10.00}
steps:
  - attach
  - traffic: {down: 2MB}
  - traffic: {with: 198.51.100.7:443, down: 1MB}
  - say: Abroad the video rule goes and its credit is returned; internet is authorised again at the new price.
  - roam: "20801"
  - expect:
      rules: [portal, internet]
      grants: {internet: 10MB, video: none}
      balance: 9.96 # 2 MB at 0.01 and 1 MB at 0.02
      reserved: 1.00
  - traffic: {with: 198.51.100.7:443, down: 1MB}
  - expect: {matched: internet}
  - roam: "00101"
  - expect:
      rules: [portal, video, internet]
      balance: 9.86 # and 1 MB at 0.10
      reserved: 0.50
