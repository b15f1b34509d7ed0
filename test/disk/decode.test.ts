import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { decode } from '../../lib/disk/decode';
import { failure, Provider, scratch } from '../support';

const little = (text) => Buffer.from(text, 'utf16le');
const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\ufeff${text}`),
  'UTF-16 LE': little,
  'UTF-16 LE with a mark': (text) => little(`\ufeff${text}`),
  'UTF-16 BE': (text) => little(text).swap16(),
  'UTF-16 BE with a mark': (text) => little(`\ufeff${text}`).swap16(),
};

describe('encodings', () => {
  for (const [name, encode] of Object.entries(ENCODINGS)) {
    it(`reads ${name}, and saves it the same way`, () => {
      const file = scratch('app.json', encode('{\r\n  "name": "Zoë 一 😀 \ufffd",\r\n  "port": 80\r\n}\r\n'));
      const conf = new Provider().file(file);
      assert.equal(conf.get('name'), 'Zoë 一 😀 \ufffd');
      conf.set('port', 81);
      conf.save();
      assert.deepEqual(readFileSync(file), encode('{\r\n  "name": "Zoë 一 😀 \ufffd",\r\n  "port": 81\r\n}\r\n'));
    });

    it(`reads ${name} that is very short, or mostly not ASCII`, () => {
      for (const text of ['{}', 'a=1', `# ${'設定ファイルの説明'.repeat(20)}\n名前: 太郎\n`]) {
        assert.equal(decode(encode(text)).text, text);
      }
    });
  }

  it('refuses a legacy code page at its first odd byte, quoting nothing', () => {
    const file = scratch('app.json', Buffer.from('{\r\n  "name": "Zoë"\r\n}', 'latin1'));
    const error = failure('PARSE', () => new Provider().file(file));
    assert.deepEqual([error.file, error.line, error.column], [file, 2, 14]);
    assert.match(error.message, /Windows-1252.*Save the file as UTF-8/);
    assert.doesNotMatch(error.message, /Zo/);
  });

  it('does not take a real replacement character for the fault', () => {
    const bytes = Buffer.concat([Buffer.from('\ufffdé'), Buffer.from([0xef, 0xbf, 0x20])]);
    assert.equal(failure('PARSE', () => decode(bytes)).column, 3);
  });

  it('refuses UTF-32, broken UTF-16 and binary data by name', () => {
    assert.match(failure('PARSE', () => decode(Buffer.from('fffe00007b000000', 'hex'))).message, /UTF-32/);
    assert.match(failure('PARSE', () => decode(little('\ufeffa=1').subarray(0, -1))).message, /UTF-16/);
    assert.match(failure('PARSE', () => decode(little('\ufeffa=\ud800'))).message, /column 3.*UTF-16/);
    for (const text of ['a\0=1', 'a=1\n\0\0\0\0', 'name=a\0b\0 and more\n']) {
      assert.match(failure('PARSE', () => decode(Buffer.from(text))).message, /binary/);
    }
  });

  it('refuses to write text that would not read back', () => {
    const { encode } = decode(Buffer.from('a=1'));
    assert.match(failure('INVALID', () => encode('a=1\nb=\ud83d')).message, /line 2, column 3.*surrogate/);
    assert.match(failure('INVALID', () => encode('a=\0')).message, /NUL/);
  });
});
