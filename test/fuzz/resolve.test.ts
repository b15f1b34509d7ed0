import fc from 'fast-check';
import { Provider } from '../support';
import { fuzz, mutated } from '../support/fuzz';

describe('fuzzing the resolved view', () => {
  const text = mutated(
    ['${a}', 'x${b:c}y${list:0}', '${none:-${b}}', '$${a}', 'secret:a', '${b:d}'],
    ['${', '}', ':-', '$', ':', 'a', 'b'],
  );

  it('interpolation gives a value or a ConfigError', () => {
    fuzz(fc.tuple(text, text, text, text), ([a, c, d, item]) => {
      const conf = new Provider().add('secrets', { type: 'literal', store: { a: item } });
      conf.defaults({ a, b: { c, d }, list: [item] }).interpolate();
      conf.redacted();
      conf.explain('b:c');
      conf.snapshot();
    });
  });

  it('variables give a value or a ConfigError under a schema', () => {
    const name = mutated(['a', 'b__c', 'list__0', 'list__length', 'list'], ['__', ':', '9']);
    const value = mutated(['1', '[1,2]', '{"c":{"__proto__":{"x":1}}}', 'on', '1,2'], ['[', '{', 'e', '9']);
    const schema = {
      properties: {
        a: { type: ['number', 'boolean'] },
        b: { type: 'object' },
        list: { type: 'array', items: { $ref: '#/properties/list' } },
      },
    };
    fuzz(fc.tuple(fc.dictionary(name, value), fc.boolean()), ([env, parseValues]) => {
      new Provider().env({ env, separator: '__', parseValues }).schema(schema).redacted();
    });
  });
});
