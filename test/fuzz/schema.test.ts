import assert from 'node:assert/strict';
import fc from 'fast-check';
import { SchemaDocuments } from '../../lib/resolve/schema/documents';
import { failuresOf } from '../../lib/resolve/schema/validator/evaluate';
import { KEYWORD_FORMS } from '../../lib/resolve/schema/validator/keywords';
import { isPlainSchema } from '../../lib/resolve/schema/validator/plain-schema';
import { checkSchema, checkSchemaFully } from '../../lib/resolve/schema/validator/well-formed';
import { SEED } from '../support';
import { RUNS } from '../support/fuzz';
import { compileWithAjv, DRAFTS, rolled, someSchema, someValue, treeOf } from '../support/schemas';

const holds = (make, check) => fc.assert(fc.property(rolled(make), check), { seed: SEED, numRuns: RUNS });
const someDraft = (dice) => dice.pick(...Object.keys(DRAFTS));
const someValues = (dice) => dice.many(20, () => someValue(dice, 3), 20);

function assertSameFailures([schema, values]) {
  const [documents, validate] = [new SchemaDocuments(schema), compileWithAjv(schema)];
  checkSchema(documents);
  for (const value of values) {
    const ours = failuresOf(documents, value).map(({ path, message }) => `${['', ...path].join('/')} ${message}`);
    // ajv's own code throws on some mixtures of unions and patternProperties.
    if (refuses(() => validate(value))) continue;
    // For `contains`, ajv gives an empty list the verdict of the list before it.
    if (/.\[\]/.test(JSON.stringify(value)) && JSON.stringify(schema).includes('"contains"')) continue;
    // These two only sum up the errors before them.
    const errors = (validate.errors ?? []).filter(({ keyword }) => !/^(if|propertyNames)$/.test(keyword));
    const theirs = errors.map(({ instancePath, message }) => `${instancePath} ${message}`);
    assert.deepEqual({ value, failures: ours }, { value, failures: theirs });
  }
}

function refuses(action) {
  try {
    action();
    return false;
  } catch (error) {
    return error;
  }
}

describe('the JSON Schema validator, against ajv', () => {
  it('gives the same errors in the same order', () =>
    holds((dice) => [someSchema(dice, someDraft(dice)), someValues(dice)], assertSameFailures));

  it('judges an empty list by itself, where ajv goes by the list before it', () => {
    const failures = failuresOf(new SchemaDocuments({ items: { contains: { const: 1 } } }), [[1], []]);
    assert.deepEqual(
      failures.map(({ path, keyword }) => [...path, keyword]),
      [['1', 'contains']],
    );
  });

  it('agrees on which keys and items are unevaluated', () =>
    holds((dice) => {
      const draft = dice.pick('draft2019-09', 'draft2020-12');
      const leaf = () => dice.pick(true, { type: 'number' }, { type: 'string' });
      const part = () => ({
        properties: treeOf(dice, leaf, 2),
        ...dice.pick({}, { required: ['a'] }, { additionalProperties: leaf() }),
      });
      // ajv counts the patterns of a branch that does not fit, so only the others have any.
      const patterned = () => ({ ...part(), ...dice.pick({}, { patternProperties: { '^a': leaf() } }) });
      const parts = dice.many(3, part, 1);
      const schema = {
        $schema: DRAFTS[draft][0],
        $defs: { part: patterned() },
        ...dice.pick({ allOf: parts }, { anyOf: parts }, { oneOf: parts }, { $ref: '#/$defs/part' }, {}),
        ...dice.pick({}, patterned()),
        unevaluatedProperties: dice.pick(false, leaf()),
      };
      const list = { [draft === 'draft2020-12' ? 'prefixItems' : 'items']: dice.many(2, leaf, 1) };
      const lists = { allOf: [dice.pick(list, { items: leaf() }, { contains: leaf() })], unevaluatedItems: leaf() };
      return [dice.below(4) ? schema : { $schema: schema.$schema, ...lists, ...dice.pick({}, list) }, someValues(dice)];
    }, assertSameFailures));

  it('refuses the same schemas, by the short cut or without it', () => {
    const others = ['id', 'title', 'examples', 'writeOnly', 'deprecated', '$comment', 'definitions', '$defs'];
    const keywords = [...KEYWORD_FORMS.keys(), ...others].filter((keyword) => !keyword.endsWith('Ref'));
    const wrong = (dice) => dice.pick(someValue(dice, 1), someValue(dice, 0), [], '(', ['a', 'a'], { '(': false });
    const damage = (dice) => () => (dice.below(8) ? {} : { [dice.pick(...keywords)]: wrong(dice) });
    // Draft-04's meta-schema does not look under later keywords, so what ajv makes of damage there is an accident.
    const withoutLater = (key, value) => (/^(if|then|else|contains|propertyNames)$/.test(key) ? undefined : value);
    holds(
      (dice) => {
        const draft = someDraft(dice);
        const schema = someSchema(dice, draft, damage(dice));
        return draft === 'draft4' ? JSON.parse(JSON.stringify(schema, withoutLater)) : schema;
      },
      (schema) => {
        let documents;
        // A reference that leads nowhere is refused at once, even where nothing uses it.
        fc.pre(!refuses(() => (documents = new SchemaDocuments(schema))));
        const [ours, theirs] = [refuses(() => checkSchemaFully(documents)), refuses(() => compileWithAjv(schema))];
        assert.equal(Boolean(ours), Boolean(theirs), `${ours || theirs}`);
        if (ours) assert.deepEqual([ours.code, isPlainSchema(documents)], ['USAGE', false]);
      },
    );
  });
});
