// Completes a command line from the parser's own declarations, so that every command and flag is offered.
import { homedir } from 'node:os';
import type { Command, Option } from 'commander';
import confstack from '../index';
import { quotedForBash, splitLine } from './completion/line';
import { keyNames, profileNames, stackNames } from './completion/names';
import { COMPLETION_SCRIPTS } from './completion/scripts';
import { wrongUsage } from './errors';
import type { Action, Flags } from './flags';
import { write } from './output';

export const printCompletionScript: Action = ([shell = '']) => {
  const script = COMPLETION_SCRIPTS.get(shell);
  if (script === undefined)
    throw wrongUsage(`Unknown shell "${shell}". Use one of: ${[...COMPLETION_SCRIPTS.keys()].join(', ')}`);
  write(script);
};

interface Candidate {
  word: string;
  description?: string;
}

/** `files` leaves the work to the shell. */
type Offer = Candidate[] | 'files';

/** What the words before the cursor have said. */
interface Position {
  command: Command;
  flags: Flags;
  args: string[];
  /** The flag that waits for its value. */
  open?: Option;
  takesFlags: boolean;
}

const offerOf = (words: readonly string[]): Candidate[] => [...new Set(words)].map((word) => ({ word }));

/** The stack's flags may come before the command, where those of any command are understood. */
function optionNamed({ command }: Position, spelling: string): Option | undefined {
  const options = [command, ...command.commands].flatMap((each) => each.options);
  return options.find(({ short, long }) => spelling === short || spelling === long);
}

function positionAfter(program: Command, words: readonly string[]): Position {
  const position: Position = { command: program, flags: {}, args: [], takesFlags: true };
  const flags = position.flags as Record<string, unknown>;
  const take = (option: Option, value: string): void => {
    const name = option.attributeName();
    const given = value.replace(/^~(?=\/)/, () => homedir());
    // The parser of a repeatable flag makes a list, and any other refuses a second value.
    flags[name] = option.parseArg?.(given, Array.isArray(flags[name]) ? flags[name] : undefined) ?? given;
  };
  for (const word of words) {
    const { open, command } = position;
    position.open = undefined;
    if (open) take(open, word);
    else if (position.takesFlags && word === '--') position.takesFlags = false;
    else if (position.takesFlags && /^-./.test(word)) {
      const [spelling = '', value] = word.split(/=(.*)/s);
      const option = optionNamed(position, spelling);
      if (option && value !== undefined) take(option, value);
      else if (option?.required) position.open = option;
      else if (option?.isBoolean()) flags[option.attributeName()] = true;
    } else {
      const inner = command.commands.find((each) => each.name() === word);
      if (inner) position.command = inner;
      else if (word !== 'help' || command !== program) position.args.push(word);
      // The rest of the line is the other program's.
      if (!inner && command.name() === 'run') position.takesFlags = false;
    }
  }
  return position;
}

/** The words of a text that ends in a list such as "a (the default), b or c". */
function choicesIn(text: string): string[] {
  const list = /(?:^|: )((?:\w+, )*\w+ or \w+)$/.exec(text.replace(' (the default)', ''))?.[1];
  return list?.split(/, | or /) ?? [];
}

/** What may stand for an argument or a flag's value, which is told by its name in the help. */
async function offerFor(placeholder: string, { flags }: Position): Promise<Offer> {
  if (placeholder.includes('|')) return offerOf(placeholder.split('|'));
  if (placeholder === 'action') return offerOf(['install']);
  if (/^(?:keys?|prefix|from|to)$/.test(placeholder)) return offerOf(await keyNames(flags));
  return /^(?:files?|paths?|folder|schema|command)$/.test(placeholder) ? 'files' : [];
}

async function offerForValue(option: Option, position: Position, typed: string): Promise<Offer> {
  const { flags } = position;
  const name = option.name();
  if (name === 'env') return [];
  if (name === 'stack') return offerOf(await stackNames(flags));
  if (name === 'profile') return offerOf(await profileNames(flags));
  if (name === 'input-format') return offerOf(Object.keys(confstack.formats));
  if (name === 'map') return offerFor('key', position);
  if (name === 'against') {
    const names = [...(await stackNames(flags)), ...(await profileNames(flags))];
    return names.some((each) => each.startsWith(typed)) ? offerOf(names) : 'files';
  }
  const choices = choicesIn(option.description);
  return choices.length > 0 ? offerOf(choices) : offerFor(/[<[]([\w|]*)/.exec(option.flags)?.[1] ?? '', position);
}

async function offerAt(position: Position, typed: string): Promise<Offer> {
  const { command, open, args, takesFlags } = position;
  if (open) return offerForValue(open, position, typed);
  const help = command.createHelp();
  if (takesFlags && typed.startsWith('-')) {
    const [spelling = '', value] = typed.split(/=(.*)/s);
    if (value === undefined)
      return help.visibleOptions(command).map(({ long = '', description }) => ({ word: long, description }));
    const option = optionNamed(position, spelling);
    const offer = option ? await offerForValue(option, position, value) : [];
    return offer === 'files' ? offer : offer.map(({ word }) => ({ word: `${spelling}=${word}` }));
  }
  if (command.commands.length > 0 && args.length === 0)
    return help.visibleCommands(command).map((each) => ({ word: each.name(), description: each.description() }));
  const declared = command.registeredArguments;
  const argument = declared[args.length] ?? declared.find(({ variadic }) => variadic);
  return argument ? offerFor(argument.name(), position) : [];
}

/**
 * Answers a completion script. Bash sends its line and the end of it that a candidate replaces, since it breaks words at
 * colons. The others send their words, of which fish leaves the last as it was typed.
 */
export async function complete(program: Command, [shell, ...given]: readonly string[]): Promise<void> {
  const [line = '', replaced = ''] = given;
  const words = shell === 'bash' ? splitLine(line).words.slice(1) : [...given];
  const last = words.pop() ?? '';
  const typed = shell === 'fish' ? (splitLine(last).words.at(-1) as string) : last;
  const offer = await offerAt(positionAfter(program, words), typed);
  if (offer === 'files') return write('files\n');

  const kept = splitLine(line.slice(0, line.length - replaced.length));
  const lineOf = ({ word, description }: Candidate): string => {
    if (shell === 'bash') return quotedForBash(word.slice(kept.words.at(-1)?.length), kept.quote);
    return shell === 'fish' && description ? `${word}\t${description}` : word;
  };
  const lines = offer.filter(({ word }) => word.startsWith(typed) && /^\P{Cc}+$/u.test(word)).map(lineOf);
  write(['words', ...lines, ''].join('\n'));
}
