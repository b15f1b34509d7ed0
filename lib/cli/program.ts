import { Command, CommanderError, Option } from 'commander';
import confstack from '../index';
import { COMMANDS, sharedFlagsOf, type CommandSpec } from './commands';
import { complete } from './completion';
import { fail, report, reportAsJson, wrongUsage } from './errors';
import { GENERAL_FLAGS, STACK_FLAGS, type FlagSpec, type Flags } from './flags';
import { adoptWarnings, complain, setQuiet, write } from './output';
import { asksForJson, usageErrorFrom } from './usage';

const FOOTER = `
With no flags that name a stack, commands use the nearest .confstack.yaml, and else the store that init made.

Example:
  $ confstack explain db:port --profile production --env APP_`;

function optionFor([spelling, description]: FlagSpec, heading: string): Option {
  const option = new Option(spelling, description).helpGroup(heading);
  const isList = description.endsWith('(repeatable)') || /^(?:--identity|-f,)/.test(spelling);
  if (isList) return option.argParser((value, earlier: string[] = []) => [...earlier, value]);
  if (option.isBoolean() || option.negate) return option;
  return option.argParser((value, earlier: string | undefined) => {
    if (earlier !== undefined && earlier !== value)
      throw wrongUsage(`${option.long} is given twice, and takes one value`);
    return value;
  });
}

function addCommand(program: Command, spec: CommandSpec, heading: string): void {
  const command = program.command(spec.usage).description(spec.summary).helpGroup(heading);
  for (const flag of spec.flags ?? []) command.addOption(optionFor(flag, 'Options:'));
  for (const flag of sharedFlagsOf(spec)) command.addOption(optionFor(flag, spec.shared ? 'Options:' : 'Stack:'));
  for (const flag of GENERAL_FLAGS)
    if (!spec.flags?.some(([spelling]) => spelling === flag[0])) command.addOption(optionFor(flag, 'Options:'));
  command.addHelpText('after', ['\nExample:', ...spec.examples].join('\n  $ confstack '));
  if (command.name() === 'run') command.passThroughOptions();
  command.configureOutput({ outputError: (message) => report(usageErrorFrom(message, command)) });
  command.action(async () => {
    const flags = command.opts<Flags>();
    setQuiet(flags.quiet === true);
    reportAsJson(flags.json === true);
    try {
      await spec.action(command.args, flags);
    } catch (error) {
      fail(error, flags.verbose);
      if (spec.failureCode) process.exitCode = spec.failureCode;
    }
  });
}

/** Moves the command before any shared flags that were typed ahead of it. */
function commandFirst(args: readonly string[]): string[] {
  const spellingOf = (arg = ''): string | undefined =>
    [...STACK_FLAGS, ...GENERAL_FLAGS].find(([spelling]) =>
      spelling.split(/,? /).includes(arg.split('=')[0] ?? ''),
    )?.[0];
  let at = 0;
  for (let spelling; (spelling = spellingOf(args[at]));)
    at += spelling.endsWith('>') && !args[at]?.includes('=') ? 2 : 1;
  return at < args.length ? [args[at] as string, ...args.toSpliced(at, 1)] : [];
}

export async function runProgram(args: readonly string[]): Promise<void> {
  reportAsJson(asksForJson(args));
  adoptWarnings();
  const program: Command = new Command('confstack')
    .description('Inspect, edit, encrypt and inject configuration.')
    .version(confstack.version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut: write,
      writeErr: complain,
      outputError: (message) => report(usageErrorFrom(message, program)),
    })
    .addHelpText('after', FOOTER);
  for (const [heading, specs] of Object.entries(COMMANDS)) for (const spec of specs) addCommand(program, spec, heading);
  try {
    if (args[0] === '__complete') return await complete(program, args.slice(1));
    const line = commandFirst(args);
    if (line.length === 0 && asksForJson(args)) throw wrongUsage('Name a command. --help lists them');
    await program.parseAsync(line, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode && 2;
    else fail(error);
  }
}
