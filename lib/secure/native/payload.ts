import type { Path } from '../../../types/tree';
import type { Storable } from '../../formats/storable';
import { writeAt } from '../../tree/access';

type OddNumber = [path: Path, text: string];

function withoutOddNumbers(value: Storable, path: string[], found: OddNumber[]): Storable {
  if (typeof value === 'object' && value !== null) {
    const visit = (child: Storable, name: string): Storable => withoutOddNumbers(child, [...path, name], found);
    return Array.isArray(value)
      ? value.map((item, index) => visit(item, `${index}`))
      : Object.fromEntries(Object.entries(value).map(([name, child]) => [name, visit(child, name)]));
  }
  if (typeof value === 'bigint') found.push([path, `${value}n`]);
  else if (Object.is(value, -0)) found.push([path, '-0']);
  else if (typeof value === 'number' && !Number.isFinite(value)) found.push([path, `${value}`]);
  else return value;
  return null;
}

/** One line of JSON. The numbers that JSON lacks are listed by path on a second line. */
export function toPayload(value: Storable): string {
  const odd: OddNumber[] = [];
  const json = JSON.stringify(withoutOddNumbers(value, [], odd));
  return odd.length === 0 ? json : `${json}\n${JSON.stringify(odd)}`;
}

/** Only for a payload whose MAC was checked. */
export function fromPayload(payload: string): unknown {
  const [json = '', odd] = payload.split('\n');
  const holder = { value: JSON.parse(json) as unknown };
  for (const [path, text] of odd ? (JSON.parse(odd) as OddNumber[]) : []) {
    writeAt(holder, ['value', ...path], text.endsWith('n') ? BigInt(text.slice(0, -1)) : Number(text));
  }
  return holder.value;
}
