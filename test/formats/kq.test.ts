import assert from 'node:assert/strict';
import { join } from 'node:path';
import fc from 'fast-check';
import { kqFormat } from '../../lib/formats/kq';
import { failure, formats, Provider, read, scratch, scratchDir, withEnv } from '../support';
import { assertKeeps, awkwardText, changes, RUNS } from './line-edits';

const server = kqFormat({ role: 'server', lookup: () => undefined });
const edit = (text, values) => server.edit(text, changes(values));

const ROLES = `# app
@version = 1
::Server
  Port = 3000 # public
::end

::shared
  port = 1
  name = "demo"
::end

::client
  token = $ENV:CONFSTACK_TEST_UNSET
::end
`;

describe('kq', () => {
  describe('reading', () => {
    it('lays the role over shared, and resolves no other block', () => {
      const file = scratch('app.kq', ROLES);
      assert.deepEqual(new Provider().file({ file, role: 'server' }).get(), { port: 3000, name: 'demo' });
      assert.deepEqual(new Provider().file(file).get(), { port: 1, name: 'demo' });
    });

    for (const [text, value] of [
      ['TRUE', true],
      ['Null', null],
      ['1e3', 1000],
      ['-.5', -0.5],
      ['007', '007'],
      ['0x1F', '0x1F'],
      ['+4412', '+4412'],
      ['Infinity', 'Infinity'],
      ['12e45', '12e45'],
      ['12345678901234567890', '12345678901234567890'],
      ['"42"', '42'],
      ['"a # b" # c', 'a # b'],
      ['a#b # c', 'a#b'],
      ['# c', ''],
      ['"a\\nb"', 'a\\nb'],
    ]) {
      it(`reads ${text} as ${JSON.stringify(value)}`, () => {
        assert.deepEqual(formats.kq.parse(`::shared\nk = ${text}\n`), { k: value });
      });
    }

    it('gives a schema the digits as they were typed', () => {
      const conf = new Provider().file(scratch('a.kq', '::shared\nversion = 1.10\n::end\n'));
      assert.equal(conf.schema({ type: 'object', properties: { version: { type: 'string' } } }).get('version'), '1.10');
    });

    it('takes $ENV: from the environment, else from the .env beside the file', () => {
      const dir = scratchDir({
        'a.kq': '::shared\nurl = $ENV:KQT_A:$ENV:KQT_B\nport = $ENV:KQT_B\n',
        '.env': 'KQT_A=file\nKQT_B=80\n',
      });
      withEnv({ KQT_A: 'env # $ENV:KQT_B' }, () => {
        assert.deepEqual(new Provider().file(join(dir, 'a.kq')).get(), { url: 'env # $ENV:KQT_B:80', port: 80 });
        assert.equal(process.env.KQT_B, undefined);
      });
    });

    it('names a variable that is not set', () => {
      const error = failure('PARSE', () => new Provider().file({ file: scratch('a.kq', ROLES), role: 'client' }));
      assert.match(error.message, /line 13, column 11: the variable CONFSTACK_TEST_UNSET is not set/);
    });

    it('bounds what references add', () => {
      const large = 'x'.repeat(1024 * 1024);
      failure('LIMIT', () => kqFormat({ lookup: () => large }).parse(`::shared\na = ${'$ENV:A '.repeat(65)}`));
    });

    for (const [text, advice] of [
      ['::a\nhunter2', /expected name = value/],
      ['::a\nk: hunter2', /in place of the colon/],
      ['::a\n= hunter2', /expected a name/],
      ['\n::end', /closes no block/],
      ['\n::', /needs a name/],
      ['\nk = hunter2', /has no block/],
    ]) {
      it(`refuses ${JSON.stringify(text)} with its place and a fix, quoting nothing`, () => {
        const error = failure('PARSE', () => formats.kq.parse(text));
        assert.deepEqual([error.line, error.column], [2, 1]);
        assert.match(error.message, advice);
        assert.doesNotMatch(error.message, /hunter2/);
      });
    }

    it('explains a value with the line of the block that won', () => {
      const [origin] = new Provider().file({ file: scratch('a.kq', ROLES), role: 'server' }).explain('port').origins;
      assert.deepEqual([origin.line, origin.column], [4, 10]);
    });
  });

  describe('editing', () => {
    it("writes in the role's own block, so that other roles see no change", () => {
      assert.equal(edit(ROLES, { port: 80, name: '42' }), ROLES.replace('3000 # public', '80 # public\n  name = "42"'));
    });

    it('edits shared in place when there is no role', () => {
      assert.equal(
        formats.kq.edit(ROLES, changes({ name: 'x', port: undefined })),
        ROLES.replace('  port = 1\n  name = "demo"', '  name = "x"'),
      );
    });

    it('starts the block that the role lacks', () => {
      assert.equal(edit('::shared\na=1\n::end\n', { b: 2 }), '::shared\na=1\n::end\n\n::server\nb=2\n::end\n');
      assert.equal(
        formats.kq.stringify({ a: 'x # y', b: null }, null, 2),
        '::shared\n  a = "x # y"\n  b = null\n::end\n',
      );
    });

    it("uncovers the shared value when the role's is removed, and does not remove a shared one", () => {
      assert.equal(edit(ROLES, { port: undefined }), ROLES.replace('  Port = 3000 # public\n', ''));
      assert.equal(failure('INVALID', () => edit(ROLES, { name: undefined })).key, 'name');
    });

    for (const [key, value] of [
      ['a:b', 1],
      ['a', [1]],
      ['a', 'x\ny'],
      ['a', '$ENV:HOME'],
      ['dbHost', 1],
      ['a=b', 1],
      ['a', `" #' #`],
    ]) {
      it(`refuses ${key} = ${JSON.stringify(value)}, naming the key`, () => {
        assert.equal(failure('INVALID', () => edit('', { [key]: value })).key, key);
      });
    }

    it('keeps references when it saves', () => {
      const dir = scratchDir({ 'a.kq': '::web\n  url = $ENV:KQT_URL\n  port = 1\n::end\n', '.env': 'KQT_URL=x\n' });
      const conf = new Provider().file({ file: join(dir, 'a.kq'), role: 'web' });
      conf.set('url', 'x');
      conf.set('port', 2);
      conf.save();
      assert.equal(read(join(dir, 'a.kq')), '::web\n  url = $ENV:KQT_URL\n  port = 2\n::end\n');
    });

    it('reads back random edits, and leaves every other line as it was', () => {
      const setting = fc.tuple(
        fc.constantFrom('', '\n', '# note\n'),
        fc.constantFrom('1', '', '"a # b"', "'q'", 'x y'),
        fc.constantFrom('', ' # why', ' # "why"'),
      );
      const value = fc.oneof(
        awkwardText().filter((text) => !(/"\s+#/.test(text) && /'\s+#/.test(text))),
        fc.integer(),
        fc.constantFrom(undefined, true, null, 'true', '1e3', 0.5),
      );
      const edits = fc.dictionary(
        fc.nat(6).map((index) => `k${index}`),
        value,
      );
      fc.assert(
        fc.property(fc.array(setting, { maxLength: 5 }), edits, (settings, values) => {
          const textWithout = (skipped) => {
            const own = settings.map(
              ([above, text, comment], index) =>
                above + (`k${index}` in skipped ? '' : `  k${index} = ${text}${comment}\n`),
            );
            return `::shared\nbase = 1\n::end\n::server\n${own.join('')}::end\n::client\nk1 = c\n::end\n`;
          };
          const edited = edit(textWithout({}), values);
          assert.deepEqual(
            server.parse(edited),
            JSON.parse(JSON.stringify({ ...server.parse(textWithout({})), ...values })),
          );
          assertKeeps(edited, textWithout(values).split(/(?<=\n)/));
        }),
        RUNS,
      );
    });
  });
});
