// npm run bench                     everything, as Markdown tables
// npm run bench -- reads start      only these
// BENCH_FILES=high.json,middle.json,low.json npm run bench      your own three layers
const { execFileSync } = require('node:child_process');
const { availableParallelism, cpus } = require('node:os');

const SECTIONS = 'start stacks cli reads save writers reload watchers size sets large growth'.split(' ');

function print({ title, columns, rows }) {
  const widths = columns.map((_, index) => Math.max(...[columns, ...rows].map((row) => row[index]?.length ?? 0)));
  const line = (cells) => `| ${widths.map((width, index) => (cells[index] ?? '').padEnd(width)).join(' | ')} |`;
  console.log(
    [`\n## ${title}\n`, line(columns), line(widths.map((width) => '-'.repeat(width))), ...rows.map(line)].join('\n'),
  );
}

async function runSection(name) {
  const start = performance.now();
  print(await require(`./${name}`)());
  console.log(`\n\`npm run bench -- ${name}\` took ${Math.round((performance.now() - start) / 1000)} s.`);
}

function runAll(chosen) {
  const unknown = chosen.find((name) => !SECTIONS.includes(name));
  if (unknown) throw new Error(`No benchmark is called ${unknown}. There are: ${SECTIONS.join(', ')}`);
  console.log(
    `Node ${process.version}, ${process.platform} ${process.arch}, ${availableParallelism()} cores of ${cpus()[0]?.model}`,
  );
  // Each has a process of its own, because on Linux a child's peak memory starts at its parent's size.
  for (const name of chosen.length > 0 ? chosen : SECTIONS)
    execFileSync(process.execPath, [__filename, '--section', name], { stdio: 'inherit' });
}

const args = process.argv.slice(2);
if (args[0] === '--section') runSection(args[1]);
else runAll(args);
