"""The protocol ``sealed`` for any network in lot sizing. docs/sealed.md tells how it goes.

A run opens with the `introductions` and the `ranking`, from which `orders` takes the order of speaking. Then `teller`
gives the instructions, and `firm` follows them as far as `phases` allows. It hands each to one of four parts:
`reviewing`, `going_alone`, `searching` and `settling`. What a firm asks to be paid is worked out in `claim`, and for
which periods in `spans`. All of these hold blurred costs only; the true ones are in `books`, behind the door.
"""
