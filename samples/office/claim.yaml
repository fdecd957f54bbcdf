name: claim
blank: claim.png
script: en
fields:
  - {name: holder, box: [330, 190, 830, 70], script: ta, required: true}
  - {name: policy, kind: digits, box: [330, 290, 480, 70], cells: 8, required: true}
  - {name: admitted, kind: date, box: [330, 390, 480, 70], cells: 8}
  - {name: amount, kind: amount, box: [330, 490, 480, 70]}
  - {name: phone, kind: digits, box: [330, 590, 600, 70], cells: 10}
rules:
  - {lookup: customers.csv, key: policy, match: [holder]}
