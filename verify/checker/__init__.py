"""The certificate checker: a second proof of a verdict, in Arb and exact rational arithmetic.

Read it in this order: `spans`, `forms`, `signs`, `curves`, `equilibria`, `barriers`, `starts`,
`margins`, `claims`. Of `rigorous` it uses only the data types that the study reader makes.
Whatever the certificate says is a hint: each is proved before anything rests on it.
"""
