kind: allocation
