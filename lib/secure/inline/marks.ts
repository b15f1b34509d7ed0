export type SchemeName = 'secure-config' | 'kq' | 'dotenvx';

const SHAPES: Record<SchemeName, string> = {
  'secure-config': String.raw`ENCRYPTED\|[\da-fA-F]{32}\|[\da-fA-F]+`,
  kq: String.raw`ENC:[\dA-Za-z+/]+={0,2}:[\dA-Za-z+/]{16}:[\dA-Za-z+/]{22}==`,
  dotenvx: String.raw`encrypted:B[\dA-Za-z+/]{128}[\dA-Za-z+/]+={0,2}`,
};

const WHOLE = Object.entries(SHAPES).map(([name, shape]) => [name as SchemeName, new RegExp(`^${shape}$`)] as const);
const DAMAGED = /^(?:ENCRYPTED\||ENC:|encrypted:)\S{40}/;

/** Finds encrypted values anywhere in a text. */
export const ANYWHERE = new RegExp(Object.values(SHAPES).join('|'), 'g');

/** The tool whose encrypted value this is, judged by its whole shape. */
export function schemeOf(value: unknown): SchemeName | undefined {
  return typeof value === 'string' ? WHOLE.find(([, shape]) => shape.test(value))?.[0] : undefined;
}

/** Starts like an encrypted value and is as long as one. Beside real ones, that is one which was cut or edited. */
export function resemblesEncrypted(value: unknown): boolean {
  return typeof value === 'string' && DAMAGED.test(value);
}

export const HMAC_NAME = '__hmac';

export function isHmac(value: unknown): value is string {
  return typeof value === 'string' && /^[\da-f]{64}$/i.test(value);
}
