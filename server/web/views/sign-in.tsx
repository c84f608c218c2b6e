import { nameFault, RESERVED_SECOND, withoutGitEnding } from '../../data/names.js';
import type { Site } from '../page-request.js';
import { renderPage } from './layout.js';
import { Commands, Sentence } from './parts.js';

interface SignIn {
  site: Site;
  next: string;
  formToken: string;
  error?: string;
}

/** The name that a path speaks of, whether or not there is such a repository. */
function nameInPath(path: string): string | undefined {
  const [, first = '', second = ''] = path.split('?')[0]?.split('/') ?? [];
  const name = withoutGitEnding(second === '' || RESERVED_SECOND.has(second) ? first : `${first}/${second}`);
  return nameFault(name) ? undefined : name;
}

export function signInPage({ site, next, formToken, error }: SignIn): string {
  const name = nameInPath(next);
  return renderPage(
    { site, title: 'Sign in' },
    <form class="card narrow" method="post" action={`${site.basePath}/sign-in`}>
      <h1>Sign in</h1>
      <p class="muted">
        A repository that you cannot see is private, or does not exist. Use the same password as for git.
      </p>
      {error && (
        <p class="notice bad" role="alert">
          <Sentence text={error} />
        </p>
      )}
      <input type="hidden" name="token" value={formToken} />
      <input type="hidden" name="next" value={next} />
      <label for="password">Token or login</label>
      <input id="password" name="password" type="password" autocomplete="current-password" required />
      <button class="primary" type="submit">
        Sign in
      </button>
      <p class="muted">If a repository lists your key, this prints a login for it:</p>
      <Commands lines={[`dehub login ${site.publicUrl}/${name ?? 'NAME'}.git`]} />
    </form>,
  );
}
