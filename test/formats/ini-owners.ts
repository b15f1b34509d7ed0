// Asks the programs that own INI files what they read. Each gives, for every file, lists of values by `section|key`.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decode } from 'ini';
import { read } from '../support';

function output(program, args, env = {}) {
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8', env: { ...process.env, ...env } });
  assert.equal(status, 0, stderr);
  return stdout;
}

function add(reading, section, key, value) {
  (reading[`${section}|${key}`] ??= []).push(value);
}

function fromSections(sections) {
  const reading = {};
  for (const [section, keys] of Object.entries(sections)) {
    for (const [key, value] of Object.entries(keys))
      for (const item of [value].flat()) add(reading, section, key, `${item}`);
  }
  return reading;
}

export function git(files) {
  const all = join(dirname(files[0]), 'all');
  writeFileSync(all, `[include]\n${files.map((file) => `path = ${file}\n`).join('')}`);
  const fields = output('git', ['config', '-f', all, '--includes', '--show-origin', '--list', '-z']).split('\0');
  const readings = files.map(() => ({}));
  for (let at = 0; at < fields.length - 1; at += 2) {
    const [, section, key, value = 'true'] = /^([^\n]*)\.([^\n]*)(?:\n(.*))?$/s.exec(fields[at + 1]);
    add(readings[files.indexOf(fields[at].slice('file:'.length))] ?? {}, section, key, value);
  }
  return readings;
}

const PYTHON = `
import configparser, json, sys
def read(file):
    parser = configparser.RawConfigParser()
    parser.read(file, encoding='utf8')
    return {name: {key: value.lstrip('\\n') for key, value in parser.items(name)} for name in parser.sections()}
print(json.dumps([read(file) for file in sys.argv[1:]]))`;
export const python = (files) => JSON.parse(output('python3', ['-c', PYTHON, ...files])).map(fromSections);

const PHP = 'echo json_encode(array_map(fn($file) => parse_ini_file($file, true), array_slice($argv, 1)));';
export const php = (files) => JSON.parse(output('php', ['-n', '-r', PHP, ...files])).map(fromSections);

export const npm = (files) => files.map((file) => fromSections(decode(read(file))));

/** Reads the group `mysqld`. A marker between the files tells their options apart. */
export function mysql(files) {
  const all = join(dirname(files[0]), 'all.cnf');
  writeFileSync(all, `[mysqld]\n${files.map((file) => `!include ${file}\nend-of-file\n`).join('')}`);
  const texts = output('my_print_defaults', [`--defaults-file=${all}`, 'mysqld']).split('--end-of-file\n');
  return texts.slice(0, -1).map((text) => {
    const reading = {};
    for (const option of `\n${text}`.slice(0, -1).split('\n--').slice(1)) {
      const [, key, value = 'true'] = /^([^=]*)(?:=(.*))?$/s.exec(option);
      add(reading, 'mysqld', key, value);
    }
    return reading;
  });
}

/** Reads `Description` from the dump of each unit, which must also draw no complaint. */
export function systemd(files) {
  const dump = output('systemd-analyze', ['verify', '--man=no', ...files], { SYSTEMD_LOG_LEVEL: 'debug' });
  return files.map((file) => {
    const name = file.slice(dirname(file).length + 1);
    const unit = dump.slice(dump.indexOf(`-> Unit ${name}:`));
    return { 'Unit|Description': [/Description: (.*)/.exec(unit)[1]] };
  });
}
