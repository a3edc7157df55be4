name: "TS 23.125 7.2.4: the application function hears of bearer events"
accounts:
  alice: {plan: payg, balance: 5.00}
steps:
  - attach
  - attach:
      bearer: media
      secondary_to: alice
      traffic_class: conversational
      tft: [permit out 17 from 203.0.113.50 to assigned]
  - call: {with: 203.0.113.50:30000}
  - say: The call's rule goes to the bearer whose filters admit it.
  - expect: {bearer: media, rules: [portal, video, internet, af-*], call_state: active}
  - expect: {bearer: alice, rules: [portal, video, internet]}
  - detach: media
  - expect: {call_state: notified}
  - say: When the last bearer goes, the application is told to end its session.
  - detach: alice
  - expect: {call_state: aborted}
  - hang_up
  - expect: {call_state: ended, reserved: 0}
