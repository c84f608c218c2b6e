import type { Version } from '../../../core/formats/config/types.js';
import type { KeyKind } from '../../../core/keys/types.js';
import { yamlText } from './list-edits.js';

const RULES_BY_HAND = `# With no rules here, any one account may add changes to main and do anything on
# other branches, and main is never rewritten. Once there are two accounts, this
# asks for two signatures on main:
#
# access_controls:
#   - action: deny
#     filters:
#       - {type: branch, pattern: main}
#       - {type: not, filter: {type: signature, any_account: true, count: 2}}
`;

const RULES_BY_COMMAND = `# The first rule that matches decides. Where none does, any one account may add
# changes to main and do anything on other branches, and main is never rewritten.
# Ask for more with \`dehub protect main --approvals 2\`.
`;

/** The config that a project starts with: one account, and the default rules. */
export function firstConfig(id: string, kind: KeyKind, keyPath: string, version: Version = 1): string {
  return `# Who may sign, and what they may do. \`dehub check\` tests this file and explains its rules.
version: ${version}

# Add people with \`dehub account add ID --key KEY\`.
accounts:
  - id: ${yamlText(id)}
    signifiers:
      - type: ${kind}_public_key_file
        path: ${yamlText(keyPath)}

${version === 1 ? RULES_BY_HAND : RULES_BY_COMMAND}`;
}
