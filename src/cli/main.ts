#!/usr/bin/env node
import { asFasClaimsError } from '../lib/errors.js';
import { VERSION } from '../lib/files/package.js';
import { maskNumbers } from '../lib/privacy/mask.js';
import { type Command, usageError } from './command.js';

/** Each is loaded only when it runs: `serve` never loads the simulator. */
const COMMANDS: Record<string, { summary: string; load(): Promise<Command> }> = {
  demo: { summary: 'Run a provider, the simulator and the service; show an exchange', load: () => import('./demo.js') },
  init: { summary: 'Write a commented config, with fresh keys and secrets', load: () => import('./init.js') },
  serve: { summary: 'Run the service', load: () => import('./serve.js') },
  check: { summary: 'Test each link, and say how to mend a broken one', load: () => import('./check.js') },
  lookup: { summary: "Print one person's claims", load: () => import('./lookup.js') },
  pseudonym: {
    summary: 'Print the name under which the audit log knows a person',
    load: () => import('./pseudonym.js'),
  },
  schema: { summary: "Print the configuration's JSON Schema", load: () => import('./schema.js') },
  simulate: { summary: 'Run the AttributeService simulator', load: () => import('./simulate.js') },
};

const HELP = `fas-claims adds a person's FAS roles to Keycloak and OpenID Connect tokens.

Usage: fas-claims COMMAND [OPTIONS]

${Object.entries(COMMANDS)
  .map(([name, { summary }]) => `  ${name.padEnd(11)}${summary}`)
  .join('\n')}

  fas-claims COMMAND --help   A command's options
  fas-claims --version`;

const asksHelp = (argument: string) => argument === '--help' || argument === '-h';

async function main([name, ...args]: string[]): Promise<unknown> {
  if (name === undefined) throw usageError(`Name a command.\n\n${HELP}`);
  if (name === 'help' || asksHelp(name)) return console.log(HELP);
  if (name === '--version' || name === '-v') return console.log(VERSION);
  if (!Object.hasOwn(COMMANDS, name)) throw usageError(`There is no command '${name}'.\n\n${HELP}`);
  const command = await COMMANDS[name]?.load();
  return args.some(asksHelp) ? console.log(command?.help) : command?.run(args);
}

function fail(thrown: unknown): never {
  const { code, message, detail } = asFasClaimsError(thrown);
  // Not through `console`, which `serve` has handed to the logger.
  process.stderr.write(`${code === 'internal' ? `fas-claims met a bug: ${maskNumbers(detail ?? '')}` : message}\n`);
  process.exit(code === 'invalid_request' ? 2 : 1);
}

// With this set, ioredis prints each command to standard error, its password included.
delete process.env.DEBUG;
// Node's own report would print an error's properties, which may hold a token or a number.
process.on('uncaughtException', fail);
process.stdout.on('error', () => process.exit(1));
main(process.argv.slice(2)).catch(fail);
