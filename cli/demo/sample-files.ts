export const README = `# Greeter

A tiny program that says hello, and the sample project of \`dehub demo\`.

\`\`\`sh
node src/main.js Ada
\`\`\`

## Contributing

1. Commit your change on a branch, and run \`dehub propose\`.
2. Another member reads it, and runs \`dehub land\`. Whatever reaches \`main\` needs **two** approvals.

Anybody with a key may open an issue. The rules are in [the config](.dehub/config.yml).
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

/** Continues the config's list of rules. */
export const GUESTS_RULE = `  # Anybody with a key may open an issue, and comment.
  - action: allow
    filters:
      - {type: branch, pattern: "reviews/[0-9]*"}
      - {type: payload_type, payload_type: comment}
      - {type: signature, any: true}
`;
