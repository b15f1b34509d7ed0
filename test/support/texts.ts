import fc from 'fast-check';

/** Numbers from 0 below a bound, which one seed decides. Faster by far than a tree of fast-check's generators. */
export function chance(seed) {
  let state = (Math.abs(seed) % 2147483646) + 1;
  const below = (bound) => Math.floor(((state = (state * 48271) % 2147483647) / 2147483647) * bound);
  for (let turn = 0; turn < 3; turn++) below(1);
  return { below, pick: (list) => list[below(list.length)] };
}

const words = (text) => text.trim().split(/ {2,}|\n/);
const KEYS = words(String.raw`
a  b  c  host  port  max age  a.b  a:b  1  2  1.10  null  true  ~  é  名前  $ref  /path  -x  a#b  toString  constructor
"q"  'single'  "a b: c"  'it''s'  "\u0061"  ""  =  a,b  x[0]  name  url  level  mode  size  path  user  pool`);
const ODD_KEYS = words(
  '__proto__  "__proto__"  <<  "<<"  ? a  !k  &k a  *x  [a]  ---  ...  %a  a\u200b  \u00a0a  a\tb',
);
const SCALARS = words(String.raw`
1  0  -0  -12  +7  007  1.5  1.  .5  -.5  1e3  1E-2  0.0  -0.00  0x1F  0o17  0b1  1_000  9007199254740991  9007199254740993  12:30
true  True  TRUE  tRue  false  FALSE  null  Null  NULL  ~  yes  off  2024-01-02  1.2.3  text  two words  a#b  a:b  a :b  a=b  --flag
http://h:80/p?q=1#f  C:\dir  $HOME  é ü  😀  it's  say "x"  a - b  <<  (x)  ""  ''  "x"  'y'  "1"  "a # b"  'a: b'  'it''s'
"a\nb"  "\"\\\/"  "\u00e9\ud83d"  " x "  "[a, b]"  .git  -x  ;  _  ^1.0`);
const ODD_SCALARS = words(String.raw`
.inf  -.INF  .nan  .NaN  .ini  123e4567  0e12345  1e-999  0.000  -9007199254740993  0xFFFFFFFFFFFFFFFFF  1e21  -0x1  0X1  0o8
!tag x  !Passw0rd  !!str 1  &p  &p1  *nothing  @a  %a  ?a  :a  a:  a: b  a :  -  - a  ? a  "\x41"  "\e"  "open  'open  "a"b
{a}  {a:1}  {"a":1}  [a: 1]  [a,,b]  [,]  a]  a, b  |  >  |+  |2  "a"#b  1${'\u200b'}  a${'\u00a0'}b  a${'\t'}b  a${'\u2028'}b  ${'\x85'}`);
const BLOCK_LINES = ['text', 'more text ', '', '', '# no comment', 'a: b', '- c', '"', 'a\tb', '---'];
const ODD_BLOCK_LINES = [' deeper', '\ttab', ' ', '\t', '   '];

/** YAML as people write it. One choice in `rarity` is unusual or wrong. */
export function yamlText(seed, { rarity = 40, width = 4 } = {}) {
  const { below, pick } = chance(seed);
  const isOdd = () => below(rarity) === 0;
  const anchors = [];
  const spaces = (count) => ' '.repeat(Math.max(0, count + (isOdd() ? below(3) - 1 : 0)));
  const several = (most, make) => Array.from({ length: 1 + below(most) }, make);
  const keys = (most) => [...new Set(several(most, () => pick(isOdd() ? ODD_KEYS : KEYS)))];
  const scalar = () =>
    anchors.length > 0 && below(8) === 0 ? `*${pick(anchors)}` : pick(isOdd() ? ODD_SCALARS : SCALARS);
  const remark = () => pick(['', '', '', '', ' ', ' # why', '  #: "x']);
  const aside = () => (below(6) === 0 ? `${spaces(below(7))}${pick(['', '# note', '#a: 1'])}\n` : '');
  const end = () => `${remark()}\n${aside()}`;

  const flow = (indent, depth) => {
    const gap = (more) => (below(6) === 0 ? end() + spaces(indent + more) : pick(['', ' ']));
    const item = () => (depth < 2 && below(4) === 0 ? flow(indent, depth + 1) : scalar());
    const isList = below(2) === 0;
    const items = below(6) === 0 ? [] : isList ? several(3, item) : keys(3).map((key) => `${key}: ${item()}`);
    const inside = items.map((text) => gap(2) + text).join(',') + pick(['', '', ',']) + gap(below(3));
    return isList ? `[${inside}]` : `{${inside}}`;
  };
  const block = (indent) => {
    const inner = indent + 1 + below(3);
    const line = () => pick(isOdd() ? ODD_BLOCK_LINES : BLOCK_LINES);
    const lines = ['first', ...several(4, line)].slice(Number(isOdd()));
    const body = lines.map((text) => `${spaces(text ? inner : below(2) * below(inner + 1))}${text}\n`).join('');
    return `${pick(['|', '|-', '>', '>-'])}${remark()}\n${body}${aside()}`;
  };
  const wrapped = (indent) => {
    const line = () => pick(pick([['some text', 'a=b', 'http://h'], SCALARS]));
    const next = () => `${pick(['', '', ' '])}\n${aside()}${spaces(indent + 1 + below(3))}${line()}`;
    return (below(3) ? ` ${line()}` : next()) + several(2, next).join('') + end();
  };
  const bare = (indent, depth, hasKey) => {
    const kind = below(depth > 3 ? 9 : 15);
    if (kind < 5 && below(8) === 0) return wrapped(indent);
    if (kind < 5) return ` ${spaces(below(2))}${scalar()}${end()}`;
    if (kind < 6)
      return below(2) ? end() : `${end()}${spaces(indent + 2)}${below(2) ? scalar() : flow(indent, 0)}${end()}`;
    if (kind < 8) return ` ${flow(indent, 0)}${end()}`;
    if (kind < 9) return ` ${block(indent)}`;
    const make = kind < 13 ? map : list;
    const inner = indent + (make === list && hasKey && below(2) ? 0 : pick([1, 2, 2, 2, 4]));
    if (hasKey || inner < indent + 2 || below(4) === 0) return end() + make(inner, depth + 1);
    return make(inner, depth + 1).slice(indent + 1);
  };
  const value = (indent, depth, hasKey) => {
    const text = bare(indent, depth, hasKey);
    if (below(12) > 0) return text;
    anchors.push(isOdd() ? 'n0' : `n${anchors.length}`);
    return ` &${anchors.at(-1)}${text}`;
  };
  const merged = () => (below(3) ? `*${pick(anchors)}` : `[*${pick(anchors)}, {a: 1, b: 2}]`);
  const entry = (key, indent, depth) =>
    anchors.length > 0 && below(12) === 0 ? `<<: ${merged()}${end()}` : `${key}:${value(indent, depth, true)}`;
  const map = (indent, depth) =>
    keys(width)
      .map((key) => spaces(indent) + entry(key, indent, depth))
      .join('');
  const list = (indent, depth) => several(3, () => `${spaces(indent)}-${value(indent, depth, false)}`).join('');

  const start = pick(isOdd() ? ['%YAML 1.1\n---\n', '\ufeff', '--- ', '...\n'] : ['', '', '', '---\n', '# top\n\n']);
  const text = start + (below(8) ? map : list)(pick([0, 0, 0, 0, 2]), 0) + (isOdd() ? pick(['---\n', '...']) : '');
  const ended = below(10) ? text : text.slice(0, -1);
  return below(10) ? ended : ended.replaceAll('\n', '\r\n');
}

const PIECES = [...'\n\n  \t\r#:-,[]{}"\'\\&*!|>?%', ': ', '- ', ' #', '\n  ', '---\n', '<<: ', '\ufeff'];

/** `text` with a few characters cut out, put in or replaced. */
export function damaged(text, seed, pieces = PIECES) {
  const { below, pick } = chance(seed);
  let result = text;
  for (let turns = 1 + below(2); turns > 0; turns--) {
    const at = below(result.length + 1);
    result = result.slice(0, at) + (below(4) ? pick(pieces) : '') + result.slice(at + below(3));
  }
  return result;
}

export const seeds = fc.noShrink(fc.noBias(fc.nat()));
