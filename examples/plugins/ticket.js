// Matches a change whose description names a ticket, such as PROJ-123. Comments and tags always match.
//
//   - action: deny
//     filters:
//       - {type: branch, pattern: main}
//       - type: not
//         filter: {type: plugin, path: .dehub/plugins/ticket.js, with: {prefix: "PROJ-"}}

export default function (commit, { prefix }) {
  if (!prefix) throw new Error('give it a prefix, as in with: {prefix: "PROJ-"}');
  if (commit.type !== 'change' || commit.tag !== null) return true;
  const ticket = new RegExp(`(?<!\\w)${RegExp.escape(prefix)}\\d+`).exec(commit.text);
  if (ticket) return { matches: true, reason: `it names ${ticket[0]}` };
  return { matches: false, reason: `the description must name a ticket, such as ${prefix}123` };
}
