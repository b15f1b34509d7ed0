// Generated JSON Schemas and values, over so few names and scalars that they often meet, and ajv to judge them.
import { Ajv } from 'ajv';
import Ajv04 from 'ajv-draft-04';
import addFormats from 'ajv-formats';
import { Ajv2019 } from 'ajv/dist/2019';
import { Ajv2020 } from 'ajv/dist/2020';
import fc from 'fast-check';

export const DRAFTS = {
  draft4: ['http://json-schema.org/draft-04/schema#', Ajv04],
  draft7: ['http://json-schema.org/draft-07/schema#', Ajv],
  'draft2019-09': ['https://json-schema.org/draft/2019-09/schema', Ajv2019],
  'draft2020-12': ['https://json-schema.org/draft/2020-12/schema', Ajv2020],
};

const judges = new Map();

/** ajv's validator for a schema that names its draft. It throws for a schema that is wrong. */
export function compileWithAjv({ $schema, ...schema }) {
  if (!judges.has($schema)) {
    const [, Judge] = Object.values(DRAFTS).find(([address]) => address === $schema);
    const options = { allErrors: true, strict: false, strictNumbers: true, logger: false, ownProperties: true };
    judges.set($schema, addFormats(new Judge({ ...options, code: { optimize: false } })));
  }
  try {
    return judges.get($schema).compile(schema);
  } finally {
    judges.get($schema).removeSchema();
  }
}

/** Makes a value with `make(dice)`, where the dice come from one seed. */
export const rolled = (make) =>
  fc.noShrink(fc.noBias(fc.integer({ min: 1, max: 2 ** 31 - 2 }))).map((state) => {
    const below = (count) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * count);
    const pick = (...choices) => choices[below(choices.length)];
    const many = (most, item, least = 0) => Array.from({ length: least + below(most - least + 1) }, item);
    return make({ below, pick, many });
  });

export const NAMES = ['a', 'b', 'c', 'ab'];
const TEXTS = ['', 'a', 'ab', '1', '😀😀', '2020-02-29', '2021-02-29', 'a@b.co', '10.0.0.1', 'http://a/b', '12:00:00Z'];
const SCALARS = [null, true, false, 0, 1, 2, -1, 1.5, 0.3, 2 ** 31, 1e21];
const TYPES = ['string', 'number', 'integer', 'boolean', 'null', 'array', 'object', 'object'];
const FORMATS = ['date', 'time', 'email', 'ipv4', 'uri', 'hostname', 'regex', 'int32', 'password', 'unheard-of'];

export const treeOf = (dice, item, most = 4) =>
  Object.fromEntries(dice.many(most, () => [dice.pick(...NAMES), item()]));

export function someValue(dice, depth = 2) {
  const kind = dice.below(depth > 0 ? 6 : 2);
  if (kind < 2) return dice.pick(...(kind ? TEXTS : SCALARS));
  const item = () => someValue(dice, depth - 1);
  return kind === 2 ? dice.many(4, item) : treeOf(dice, item);
}

/** Each gives some keywords of a well-formed schema. `sub` is for a part of the value, and `same` for the value itself. */
function keywordMakers(dice, draft, sub, same) {
  const { pick, below, many } = dice;
  const names = () => [...new Set(many(2, () => pick(...NAMES), 1))];
  const closing = () => (below(2) ? false : sub());
  const bound = pick('aximum', 'inimum');
  const [listed, rest] = draft === 'draft2020-12' ? ['prefixItems', 'items'] : ['items', 'additionalItems'];
  return [
    () => ({ type: pick(...TYPES) }),
    () => ({ type: pick(...TYPES), ...(below(3) === 0 && { nullable: true }) }),
    () => ({ type: [...new Set(many(3, () => pick(...TYPES), 1))] }),
    () => ({ const: someValue(dice, 1) }),
    () => ({ enum: [...new Set(many(3, () => someValue(dice, 0), 1)), ...many(1, () => ({ a: 1 }))] }),
    () => ({
      [`m${bound}`]: pick(0, 1, 1.5),
      ...(draft === 'draft4' && { [`exclusiveM${bound}`]: pick(true, false) }),
    }),
    () => (draft === 'draft4' ? {} : { [`exclusiveM${bound}`]: pick(0, 1, 1.5) }),
    () => ({ multipleOf: pick(1, 2, 0.5, 0.1) }),
    () => ({ [pick('max', 'min') + pick('Length', 'Items', 'Properties')]: below(4) }),
    () => ({ pattern: pick('^a', 'b$', '^.{2}$', '\\p{L}') }),
    () => ({ format: pick(...FORMATS) }),
    () => ({
      allOf: [{ format: 'date', [`format${pick('', 'Exclusive')}M${bound}`]: pick('2020-02-29', '2021-01-01') }],
    }),
    () => ({ required: names() }),
    () => ({ properties: treeOf(dice, sub) }),
    () => ({ properties: treeOf(dice, sub), additionalProperties: closing() }),
    () => ({ additionalProperties: closing() }),
    () => ({ patternProperties: { [pick('^a', 'b$')]: sub() } }),
    () => ({ propertyNames: pick({ maxLength: 1 }, { enum: names() }, { anyOf: [{ const: 'a' }, { pattern: 'b' }] }) }),
    () => ({ dependencies: treeOf(dice, () => (below(2) ? names() : same()), 2) }),
    () => ({ dependentRequired: treeOf(dice, names, 2) }),
    () => ({ dependentSchemas: treeOf(dice, same, 2) }),
    () => ({ items: sub() }),
    // A tuple stands alone: inside `not` and `if`, ajv skips the keywords after one that is longer than the value.
    () => ({ allOf: [{ [listed]: many(2, sub, 1), ...(below(2) && { [rest]: closing() }) }] }),
    () => ({ contains: sub(), ...(below(2) && { [pick('min', 'max') + 'Contains']: below(3) }) }),
    () => ({ uniqueItems: true }),
    () => ({ [pick('anyOf', 'oneOf', 'allOf')]: many(3, same, 1) }),
    () => ({ [pick('anyOf', 'oneOf', 'allOf')]: many(3, same, 1) }),
    () => ({ not: same() }),
    () => ({ if: same(), [pick('then', 'else')]: same(), [pick('then', 'else')]: same() }),
  ];
}

/** `more` gives further keywords for each schema in it, and is told how deep that may go. */
export function someSchema(dice, draft, more = (depth) => ({ description: `${depth}` })) {
  const make = (depth, references) => {
    if (draft !== 'draft4' && depth < 3 && dice.below(12) === 0) return dice.pick(true, false);
    const deeper = (allowed) => () => (depth > 0 ? make(depth - 1, allowed) : { type: dice.pick(...TYPES) });
    // Only a part of the value may lead back to the top, or the schema would have no end.
    const makers = keywordMakers(dice, draft, deeper(['#', '#/definitions/shared']), deeper(references));
    const parts = dice.many(depth > 1 ? 4 : 2, () => dice.pick(...makers)(), 1);
    if (references.length > 0 && dice.below(8) === 0) parts.push({ $ref: dice.pick(...references) });
    return Object.assign({}, ...parts, more(depth, deeper([])));
  };
  return { $schema: DRAFTS[draft][0], ...make(3, ['#/definitions/shared']), definitions: { shared: make(1, []) } };
}
