import t from 'tap';
import { followPage, readPage, shellBlock } from '#support/follow-page.js';

t.test("the README's quick start gets a push verified", async (t) => {
  const [quickStart] = /^```sh\ndehub create .*?(?=^## )/ms.exec(readPage('README.md'));
  const afterNpmStart = `dehub serve --data server --port 8080
mkdir ~/.ssh && ssh-keygen -q -t ed25519 -N '' -f ~/.ssh/id_ed25519`;
  await followPage(t, shellBlock(afterNpmStart) + quickStart);
});
