name: "TS 23.125 7.2.1, figure 7.2: a bearer is established, with online charging"
accounts:
  alice: {plan: payg, balance: 1.00}
  bob: {plan: basic, balance: 0}
steps:
  - attach: alice
  - expect:
      rules: [portal, video, internet]
      grants: {internet: 10MB, video: 20MB}
      balance: 1.00
      reserved: 0.50
  - say: With no credit for any charging key, the bearer is refused.
  - attach: bob
  - expect: {result: 4012, attached: false}
