name: bill
words: [Bill No, Invoice]
fields:
  - {name: policy, kind: digits, near: [Policy No], pattern: '\d{8}'}
  - {name: admitted, kind: date, near: [Admitted]}
  - {name: amount, kind: amount, near: [Total], required: true}
