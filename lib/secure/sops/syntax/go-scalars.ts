import type { Scalar } from '../model';
import { boolScalar, DECIMAL, floatScalar, intScalar, stringScalar, timeScalar } from '../scalars';

const INTEGER = /^([-+]?)(0x[\da-f]{1,20}|0o[0-7]{1,30}|0b[01]{1,70}|0[0-7]{0,30}|[1-9]\d{0,20})$/i;

function numberIn(source: string): Scalar | undefined {
  const text = source.startsWith('.') ? source : source.replaceAll('_', '');
  const [, sign, digits] = INTEGER.exec(text) ?? [];
  const integer = digits && intScalar(BigInt(digits.replace(/^0(?=\d)/, '0o')) * (sign === '-' ? -1n : 1n));
  if (integer) return integer;
  return DECIMAL.test(text) && Number.isFinite(Number(text)) ? floatScalar(Number(text)) : undefined;
}

/** An unquoted YAML scalar as Go's library types it, which is what sops hashes. */
export function goScalar(source: string): Scalar | null {
  if (/^(?:|~|null|Null|NULL)$/.test(source)) return null;
  if (/^(?:[tT]rue|TRUE|[fF]alse|FALSE)$/.test(source)) return boolScalar(/^t/i.test(source));
  if (!/^[-+.\d]/.test(source)) return stringScalar(source);
  if (/^[-+]?\.(?:inf|Inf|INF)$/.test(source)) return floatScalar(source.startsWith('-') ? -Infinity : Infinity);
  if (/^\.(?:nan|NaN|NAN)$/.test(source)) return floatScalar(NaN);
  return timeScalar(source) ?? numberIn(source) ?? stringScalar(source);
}

/** Whether another YAML reader might give an unquoted scalar a different type or value than Go's. */
export function isUnusual(source: string, scalar: Scalar | null): boolean {
  return /^[-+.\d][\w.+: -]*$/.test(source) && !(scalar?.type === 'int' && scalar.text === source);
}
