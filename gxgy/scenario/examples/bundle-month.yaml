name: A month passes, and a bundle expires
accounts:
  alice: {plan: payg, balance: 5.00}
steps:
  - buy: month-100mb
  - attach
  - traffic: {down: 60MB}
  - wait: 31d
  - expect: {attached: true, balance: 4.50}
  - say: The 40 MB that were left have expired, so this is paid for in money.
  - traffic: {down: 5MB}
  - event: sms
  - detach
  - expect: {balance: 4.40, reserved: 0} # 5 MB at 0.01, and 0.05 for the message
