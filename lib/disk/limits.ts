/** The default of the `maxBytes` option. */
export const MAX_BYTES = 64 * 1024 * 1024;
