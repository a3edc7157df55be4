name: "TS 23.125 7.2.3, figure 7.3a: a bearer ends, with online charging"
accounts:
  alice: {plan: payg, balance: 1.00}
steps:
  - attach
  - traffic: {down: 1000500B}
  - traffic: {with: 198.51.100.7:443, down: 5MB}
  - detach
  - expect:
      attached: false
      balance: 0.88999 # 1,001 kB at 0.01 a megabyte, and 5 MB at 0.02
      reserved: 0
