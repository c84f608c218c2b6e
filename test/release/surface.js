// What a build offers to scripts and programs, read from the build itself.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { run, scratch } from '#support/run.js';
import { TODAY } from './builds.js';
import { fieldsOf } from './facts.js';

const load = (build, path) => import(pathToFileURL(join(build, 'dist', path)));

function inputFacts(name, { argChoices = [], variadic, defaultValue }) {
  return [
    name,
    ...argChoices.map((choice) => `${name} takes ${choice}`),
    ...(variadic ? [`${name} takes several`] : []),
    ...(defaultValue === undefined ? [] : [`${name} defaults to ${JSON.stringify(defaultValue)}`]),
  ];
}

function commandFacts(command, path) {
  const { options, registeredArguments } = command;
  const flagFacts = (option) =>
    [option.short, option.long]
      .filter(Boolean)
      .flatMap((flag) => inputFacts(`${path} ${flag}${option.required ? ' VALUE' : ''}`, option));
  const mandatory = options.filter((option) => option.mandatory).map((option) => option.long);
  return [
    path,
    `${path} needs the flags [${mandatory}]`,
    `${path} needs ${registeredArguments.filter((argument) => argument.required).length} arguments`,
    ...options.flatMap(flagFacts),
    ...registeredArguments.flatMap((argument, index) => inputFacts(`${path} argument ${index + 1}`, argument)),
    ...command.commands.flatMap((child) =>
      [child.name(), ...child.aliases()].flatMap((name) => commandFacts(child, `${path} ${name}`)),
    ),
  ];
}

export async function commandsOf(build) {
  const { commandNames } = await load(build, 'cli/command-names.js');
  const { buildProgram } = await load(build, 'cli/program.js');
  return commandFacts(await buildProgram(commandNames(), '0'), 'dehub');
}

function membersOf(object) {
  if (!object || object === Object.prototype) return [];
  return [...Object.getOwnPropertyNames(object), ...membersOf(Object.getPrototypeOf(object))];
}

export async function exportsOf(build) {
  const library = await load(build, 'lib/index.js');
  const { bin, exports } = JSON.parse(readFileSync(join(build, 'package.json'), 'utf8'));
  return [
    ...fieldsOf({ bin, exports }, 'package.json'),
    ...fieldsOf({ ...library }, 'library'),
    ...Object.entries(library).flatMap(([name, value]) => membersOf(value.prototype).map((key) => `${name}#${key}`)),
    ...library.REFUSAL_CODES.map((code) => `the refusal code ${code}`),
  ];
}

const TYPE_FACTS = `
type Kind<V> = V extends string ? 'string' : V extends number ? 'number' : V extends boolean ? 'boolean'
  : V extends undefined ? never : V extends null ? 'null' : V extends Function ? 'function'
  : V extends Uint8Array ? 'bytes' : V extends readonly unknown[] ? 'array' : 'object';
type Facts<T> = T extends string ? T : T extends object
  ? Kind<T> | { [K in keyof T & string]-?: \`\${K}: \${Kind<T[K]>}\` }[keyof T & string] : Kind<T>;
type Lost<Released, Today> = Exclude<Facts<Released>, Facts<Today>>;
declare function lost<Fact>(): Fact;
`;

/** Has the compiler look for each exported type and class of the release, and for their fields. Gives its complaints. */
export async function lostTypes(release) {
  const library = await load(release, 'lib/index.js');
  const declarations = readFileSync(join(release, 'dist/lib/index.d.ts'), 'utf8');
  const names = [...declarations.matchAll(/export (?:type )?\{([^}]*)\}/g)]
    .flatMap(([, list]) => list.match(/\w+(?=\s*(,|$))/g))
    .filter((name) => !(name in library) || /^class\b/.test(library[name]));
  const lines = [
    `import type * as Released from ${JSON.stringify(join(release, 'dist/lib/index.js'))};`,
    `import type * as Today from ${JSON.stringify(join(TODAY, 'dist/lib/index.js'))};`,
    ...names.map((name) => `export const ${name}: never = lost<Lost<Released.${name}, Today.${name}>>();`),
  ];
  const cwd = scratch('types');
  writeFileSync(join(cwd, 'types.mts'), lines.join('\n') + TYPE_FACTS);
  const compiler = [join(TODAY, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--skipLibCheck'];
  const options = ['--module', 'nodenext', '--types', 'node', '--typeRoots', join(TODAY, 'node_modules/@types')];
  const { status, output } = await run(process.execPath, [...compiler, ...options, 'types.mts'], { cwd });
  const complaints = output.replace(/^types\.mts\((\d+),\d+\)/gm, (place, line) => names[line - 3] ?? place);
  return { names, status, complaints };
}

function schemaFacts(schema, path, isAnswer) {
  const { type, nullable, enum: choices = [], properties = {}, required = [], items } = schema;
  return [
    `${path}: ${type}${nullable ? ' or null' : ''}`,
    ...choices.map((choice) => `${path} may be ${choice}`),
    // An answer may gain fields that are always there. A request may not.
    ...(isAnswer ? required.map((name) => `${path} always has ${name}`) : [`${path} needs [${required.toSorted()}]`]),
    ...Object.entries(properties).flatMap(([name, field]) => schemaFacts(field, `${path}.${name}`, isAnswer)),
    ...(items ? schemaFacts(items, `${path}[]`, isAnswer) : []),
  ];
}

/** An asset's address holds the hash of its content, so only the pages may link to it. */
export const isAsset = ({ url }) => url.startsWith('/assets/');

export function routeFacts({ method, url, schema: { response = {}, ...request } = {} }) {
  const route = `${method} ${url.replace(/:\w+/g, ':')}`;
  return [
    route,
    ...Object.entries(request).flatMap(([part, schema]) => schemaFacts(schema, `${route} ${part}`, false)),
    ...Object.entries(response).flatMap(([status, schema]) => schemaFacts(schema, `${route} ${status}`, true)),
  ];
}
