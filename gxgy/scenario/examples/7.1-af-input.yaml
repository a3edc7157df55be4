name: "TS 23.125 7.1: input from an application function"
accounts:
  alice: {plan: payg, imsi: 001010000000001, balance: 2.00}
steps:
  - attach
  - expect: {rules: [portal, video, internet]}
  - say: An identity that disagrees with the gateway's is refused.
  - call: {with: 203.0.113.50:30000, imsi: 001019999999999}
  - expect: {result: 5003, rules: [portal, video, internet]}
  - call: {with: 203.0.113.50:30000, imsi: 001010000000001}
  - expect:
      rules: [portal, video, internet, af-*]
      grants: {voice: 5m}
      reserved: 0.80 # 0.10 for internet, 0.40 for video and 0.30 for voice
