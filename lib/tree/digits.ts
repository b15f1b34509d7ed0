/** Every number that a double cannot hold has a run like this in it, or a huge exponent. */
export const MAY_LOSE_DIGITS = /[\d.]{16}|\d[eE][+-]?\d{3}/;
