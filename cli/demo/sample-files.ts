export const README = `# Greeter

A tiny program that says hello, and the sample project of \`dehub demo\`.

\`\`\`sh
node src/main.js Ada
\`\`\`

## Contributing

1. Push a signed change to a branch of its own.
2. Ask another member to run \`dehub approve\`.
3. Land it with \`dehub combine\`. Whatever reaches \`main\` needs **two** signatures.

Anybody may comment on a branch under \`issues/\`. The rules are in [the config](.dehub/config.yml).
`;

export const greet = (ending: string): string => `export function greet(name) {
  return \`Hello, \${name}${ending}\`;
}
`;

export const main = (fallback: string): string => `import { greet } from './greet.js';

console.log(greet(process.argv[2]${fallback}));
`;

export const FAREWELL = `export function farewell(name) {
  return \`Goodbye, \${name}.\`;
}
`;

export const PACKAGE = '{\n  "name": "greeter",\n  "version": "1.0.0",\n  "type": "module"\n}\n';

export const CONFIG = `version: 1
accounts:
${['alice', 'bob', 'carol']
  .map((id) => `  - id: ${id}\n    signifiers:\n      - {type: ssh_public_key_file, path: .dehub/${id}.pub}\n`)
  .join('')}access_controls:
  # Whatever reaches main needs two signatures.
  - action: deny
    filters:
      - {type: branch, pattern: main}
      - {type: not, filter: {type: signature, any_account: true, count: 2}}
  # Anybody with a key may open an issue.
  - action: allow
    filters:
      - {type: branch, pattern: "issues/**"}
      - {type: payload_type, payload_type: comment}
      - {type: signature, any: true}
`;
