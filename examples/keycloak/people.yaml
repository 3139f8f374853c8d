# Invented people for the simulator. realms/fas-realm.json gives its users the same numbers.
people:
  - label: buyer
    rrn: 90.00.00-997.20
    roles:
      - { role: TELEMARC_PUBLIC_BUYER, organization: 0999.000.129 }

  - label: accountant
    rrn: 90.00.00-995.22
    roles:
      - { role: TELEMARC_PUBLIC_BUYER, organization: 0999.000.129 }
      - { role: TELEMARC_REPORTER, organization: 0999.000.129, email: reporter@example.org }
      - { role: TELEMARC_PUBLIC_SUPPLIER, organization: 0999.000.228 }
      - { role: TELEMARC_REPORTER, organization: 0999.000.426 }
      - { role: TELEMARC_PUBLIC_SUPPLIER, organization: 0999.000.525 }

  - label: visitor
    rrn: 90.00.00-993.24
