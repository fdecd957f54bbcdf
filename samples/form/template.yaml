name: library-card
blank: blank.png
script: ta
fields:
  - {name: name, kind: text, box: [300, 190, 860, 70], required: true}
  - {name: town, kind: text, box: [300, 290, 520, 70], lexicon: towns.txt}
  - {name: street, kind: comb, box: [300, 390, 720, 70], cells: 8}
  - {name: phone, kind: digits, box: [300, 490, 600, 70], cells: 10, pattern: '0\d{9}'}
  - {name: age, kind: digits, box: [300, 590, 180, 70]}
  - {name: old_card, kind: digits, box: [860, 590, 300, 70]}
  - {name: student, kind: checkbox, box: [300, 706, 38, 38]}
  - {name: teacher, kind: checkbox, box: [860, 706, 38, 38]}
