name: "TS 23.125 7.3: the node changes a bearer's rules of its own accord"
accounts:
  alice: {plan: basic, balance: 1.00}
steps:
  - attach
  - traffic: {down: 3MB}
  - expect: {rules: [internet]}
  - change_plan: payg
  - expect:
      rules: [portal, video, internet]
      grants: {video: 20MB}
  - traffic: {with: 198.51.100.7:443, down: 4MB}
  - change_plan: basic
  - expect:
      rules: [internet]
      balance: 0.89 # 3 MB at 0.01 and 4 MB at 0.02
      reserved: 0.10
  - say: A barred account loses its bearer.
  - bar
  - expect: {attached: false, reserved: 0}
