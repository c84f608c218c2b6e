import { nameFault, RESERVED_SECOND, withoutGitEnding } from '../../store/names.js';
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
  const address = `${site.publicUrl}/${nameInPath(next) ?? 'NAME'}.git`;
  return renderPage(
    { site, title: 'Sign in' },
    <form class="card narrow" method="post" action={`${site.basePath}/sign-in`}>
      <h1>Sign in</h1>
      <p class="muted">
        A repository that you cannot see is private, or does not exist. If it lists your key, this signs you in:
      </p>
      <Commands lines={[`dehub browse ${address}`]} />
      {error && (
        <p class="notice bad" role="alert">
          <Sentence text={error} />
        </p>
      )}
      <input type="hidden" name="token" value={formToken} />
      <input type="hidden" name="next" value={next} />
      <label for="password">Or paste a token or login</label>
      <input id="password" name="password" type="password" autocomplete="current-password" required />
      <button class="primary" type="submit">
        Sign in
      </button>
      <p class="muted">This prints a login for one repository that lists your key:</p>
      <Commands lines={[`dehub login ${address}`]} />
    </form>,
  );
}

/** Looking at a link spends nothing, for a chat program may look before its reader does. */
export function signInLinkPage(site: Site, code: string, account: string): string {
  return renderPage(
    { site, title: 'Sign in' },
    <form class="card narrow" method="post" action={`${site.basePath}/sign-in/link`}>
      <h1>Sign in</h1>
      <p class="muted">This link works once. It lets this browser read every repository that lists your key.</p>
      <input type="hidden" name="code" value={code} />
      <button class="primary" type="submit">
        Sign in as {account}
      </button>
    </form>,
  );
}
