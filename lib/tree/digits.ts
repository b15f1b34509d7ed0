/** Every number that a double cannot hold has a run like this in it, or a huge exponent. */
export const MAY_LOSE_DIGITS = /[\d.]{16}|\d[eE][+-]?\d{3}/;

/** The same where a value of JSON starts, which passes over most hashes and identifiers in strings. */
export const JSON_MAY_LOSE_DIGITS = /(?:^|[:,[])\s*-?(?:[\d.]{16}|[\d.]+[eE][+-]?\d{3})/;
