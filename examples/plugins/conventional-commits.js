// Matches a change whose description starts like "fix(parser): accept CRLF". Comments and tags always match.
//
//   - action: deny
//     filters:
//       - type: not
//         filter:
//           type: plugin
//           path: .dehub/plugins/conventional-commits.js
//           with: {types: [feat, fix, docs], max_length: 72}    # both optional

const USUAL_TYPES = ['build', 'chore', 'ci', 'docs', 'feat', 'fix', 'perf', 'refactor', 'revert', 'style', 'test'];

export default function (commit, options) {
  if (commit.type !== 'change' || commit.tag !== null) return true;
  const types = [options.types ?? USUAL_TYPES].flat();
  const longest = Number(options.max_length ?? 72);
  if (!(longest > 0)) throw new Error('max_length must be a number');

  const [subject, second = ''] = commit.text.split(/\r?\n/, 2);
  const type = /^(\w+)(\([^()]+\))?!?: \S/.exec(subject)?.[1];
  if (!types.includes(type)) {
    return { matches: false, reason: `start the description with "TYPE: ", where TYPE is one of ${types.join(', ')}` };
  }
  if ([...subject].length > longest) return { matches: false, reason: `keep the first line to ${longest} characters` };
  if (second !== '') return { matches: false, reason: 'leave the second line empty' };
  return true;
}
