import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { listNothing, listWithoutGit } from '#dist/server/git/transport/push-advertisement.js';
import { must } from '#support/run.js';
import { by, newProject } from './fixture.js';

/** The lines of an advertisement, and the capabilities on its first. */
function parse(text) {
  const [, capabilities] = /\0(.*)/.exec(text);
  const lines = text.replace(/\0.*/, '').slice(4).split('\n');
  return { lines, capabilities: capabilities.split(' ') };
}

for (const objectFormat of ['sha1', 'sha256']) {
  t.test(`in a ${objectFormat} repository, the list made without git is git's own`, async (t) => {
    const { project, prime } = newProject({ format: objectFormat });
    const next = project.comment(prime, { by });
    const list = () => listWithoutGit({ gitDir: project.dir, objectFormat });
    async function compare(state) {
      const ours = parse((await list()).toString());
      const gits = parse(
        must('git', [
          '-c',
          'receive.advertisePushOptions=true',
          'receive-pack',
          '--stateless-rpc',
          '--advertise-refs',
          project.dir,
        ]),
      );
      t.same(ours.lines, gits.lines, state);
      t.same(
        ours.capabilities.filter((offered) => !gits.capabilities.includes(offered)),
        [],
      );
    }
    t.equal(await list(), undefined, 'an empty repository is left to git');
    const tag = project.tag('v1', prime, { by });
    project.setRefs({ main: prime, 'a/é/😀': next, 'a/é/\uff21': next, 'a-b': next, 'refs/tags/v1': tag });
    await compare('loose');
    project.git('pack-refs', '--all');
    await compare('packed');
    project.setRefs({ main: next, 'a-b': null, fresh: prime });
    writeFileSync(join(project.dir, 'refs/heads/held.lock'), `${next}\n`);
    await compare('both, with a lock');
    project.git('symbolic-ref', 'refs/heads/alias', 'refs/heads/main');
    t.equal(await list(), undefined, 'and so is a symbolic ref');
  });
}

t.test('a client other than git is offered a new repository in the standard words', async (t) => {
  t.match(listNothing('JGit/6.7').toString(), `${'0'.repeat(40)} capabilities^{}\0`);
});
