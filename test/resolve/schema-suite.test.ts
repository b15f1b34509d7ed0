import assert from 'node:assert/strict';
import { join } from 'node:path';
import { jsonSchema } from '../../lib/resolve/schema/json-schema';
import { CORPUS, needsCorpus, read } from '../support';
import { DRAFTS } from '../support/schemas';

/** Where the verdict is ajv's and not the suite's, as "group: case". */
const AS_AJV = [
  // `__proto__` is never a key.
  /: __proto__ not valid$/,
  // Keywords beside `$ref` apply in every draft.
  /^ref overrides any sibling keywords: ref valid, maxItems ignored$/,
  // It is refused as a mistake.
  /^empty enum:/,
  // Formats are checked.
  /is only an annotation by default$/,
  // `contains` covers every item or none.
  /^unevaluatedItems (depends on .* contains|and contains interact|with minContains = 0)/,
];

function verdictOf(schema, data) {
  try {
    return jsonSchema(schema).check(data).issues.length === 0;
  } catch (error) {
    return error.message;
  }
}

describe('the JSON Schema test suite', () => {
  it('passes in every draft, but for the cases in which ajv differs too', function () {
    needsCorpus(this);
    const groups = JSON.parse(read(join(CORPUS, 'suites/json-schema.json')));
    const failed = groups.flatMap(({ draft, description, schema, tests }) => {
      const whole = { $schema: DRAFTS[draft][0], ...(typeof schema === 'boolean' ? { allOf: [schema] } : schema) };
      const wrong = tests.filter(({ data, valid }) => verdictOf(whole, data) !== valid);
      return wrong.map((test) => `${description}: ${test.description}`);
    });
    assert.deepEqual(
      failed.filter((name) => !AS_AJV.some((pattern) => pattern.test(name))),
      [],
    );
    assert.equal(failed.length, 37);
  });
});
