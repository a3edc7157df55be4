name: "TS 23.125 7.2.3, figure 7.3: a bearer ends, with offline charging"
config: networks/services.yaml
accounts:
  bob: {plan: postpaid, credit_limit: 50}
steps:
  - attach
  - traffic: {with: 192.0.2.25:993, up: 1MB, down: 9MB, over: 1m}
  - expect: {passed: 10MB}
  - detach
  - expect:
      requests: {CCR-T: 1, ACR: 1}
      attached: false
      balance: -0.30 # 10 MB at 0.03
