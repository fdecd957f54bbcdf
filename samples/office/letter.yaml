name: letter
words: [Dear Sir, ஐயா]
fields:
  - {name: policy, kind: digits, near: [Policy No, பாலிசி எண்], pattern: '\d{8}', required: true}
  - {name: phone, kind: phone}
