// Matches a commit that adds a file over a size, or makes one grow past it. Large files may still shrink or go.
//
//   - action: deny
//     filters:
//       - {type: plugin, path: .dehub/plugins/large-files.js, with: {over: 5 MiB}}

const UNITS = { '': 1, B: 1, kB: 1e3, MB: 1e6, GB: 1e9, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 };

export default function (commit, { over = '1 MiB' }) {
  const [, number, unit] = /^([\d.]+) *(\w*)$/.exec(over) ?? [];
  const limit = number * UNITS[unit];
  if (Number.isNaN(limit)) throw new Error(`"over" must be a size such as 500 kB or 5 MiB, not ${over}`);

  const large = commit.files.find((file) => file.newSize > limit && file.newSize > file.oldSize);
  if (!large) return false;
  return { matches: true, reason: `${large.path} has ${large.newSize} bytes, and the limit is ${over}` };
}
