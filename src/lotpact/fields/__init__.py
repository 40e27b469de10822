"""The fields that users write: the values that they hold, what each field means, and those of lot sizing."""
