-- Operators belong to no account. Tokens are stored as SHA-256 digests and passwords as scrypt hashes.
CREATE TABLE operators (
  id uuid PRIMARY KEY,
  email text NOT NULL UNIQUE,
  password_hash text NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now()
);

CREATE TABLE operator_sessions (
  id uuid PRIMARY KEY,
  operator_id uuid NOT NULL REFERENCES operators ON DELETE CASCADE,
  token_hash bytea NOT NULL UNIQUE,
  address text,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  expires_at timestamptz(3) NOT NULL
);

CREATE TABLE users (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL REFERENCES accounts ON DELETE CASCADE,
  email text NOT NULL,
  name text NOT NULL,
  password_hash text,
  roles text[] NOT NULL,
  groups text[] NOT NULL,
  disabled boolean NOT NULL DEFAULT false,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  UNIQUE (account_id, email),
  UNIQUE (account_id, id)
);
SELECT bind_to_account('users');

CREATE TABLE sessions (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  user_id uuid NOT NULL,
  token_hash bytea NOT NULL UNIQUE,
  address text,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  expires_at timestamptz(3) NOT NULL,
  FOREIGN KEY (account_id, user_id) REFERENCES users (account_id, id) ON DELETE CASCADE
);
CREATE INDEX ON sessions (account_id, user_id);
SELECT bind_to_account('sessions');

CREATE TABLE api_keys (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL REFERENCES accounts ON DELETE CASCADE,
  name text NOT NULL,
  token_hash bytea NOT NULL UNIQUE,
  roles text[] NOT NULL,
  revoked boolean NOT NULL DEFAULT false,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  expires_at timestamptz(3),
  last_used_at timestamptz(3)
);
CREATE INDEX ON api_keys (account_id, id);
SELECT bind_to_account('api_keys');

CREATE TABLE password_links (
  user_id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  token_hash bytea NOT NULL UNIQUE,
  expires_at timestamptz(3) NOT NULL,
  FOREIGN KEY (account_id, user_id) REFERENCES users (account_id, id) ON DELETE CASCADE
);
SELECT bind_to_account('password_links');

-- `subject` is a keyed digest of the account and address that were typed. An empty subject or address stands for all.
CREATE TABLE sign_in_attempts (
  subject text NOT NULL,
  address text NOT NULL,
  attempts integer NOT NULL,
  resets_at timestamptz(3) NOT NULL,
  PRIMARY KEY (subject, address)
);
CREATE INDEX ON sign_in_attempts (resets_at);

-- Unlogged, because it is written several times a second and a crash costs one minute's count.
CREATE UNLOGGED TABLE request_counts (
  account_id uuid PRIMARY KEY REFERENCES accounts ON DELETE CASCADE,
  requests integer NOT NULL,
  resets_at timestamptz(3) NOT NULL
);
SELECT bind_to_account('request_counts');

-- Each function below sets the account and reads within it, so that a request is authenticated in one round trip.
CREATE FUNCTION authenticate_session(account uuid, digest bytea)
RETURNS TABLE (credential_id uuid, revision integer, limits jsonb, name text, roles text[], user_id uuid, email text, groups text[])
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_account(account);
  RETURN QUERY
    SELECT s.id, a.revision, a.limits, u.name, u.roles, u.id, u.email, u.groups
    FROM sessions s JOIN users u ON u.id = s.user_id JOIN accounts a ON a.id = s.account_id
    WHERE s.token_hash = digest AND s.expires_at > now() AND NOT u.disabled AND NOT a.suspended;
END $$;

CREATE FUNCTION authenticate_api_key(account uuid, digest bytea)
RETURNS TABLE (credential_id uuid, revision integer, limits jsonb, name text, roles text[])
LANGUAGE plpgsql AS $$
DECLARE
  last_used timestamptz;
BEGIN
  PERFORM set_account(account);
  SELECT k.id, a.revision, a.limits, k.name, k.roles, k.last_used_at
  INTO credential_id, revision, limits, name, roles, last_used
  FROM api_keys k JOIN accounts a ON a.id = k.account_id
  WHERE k.token_hash = digest AND NOT k.revoked AND (k.expires_at IS NULL OR k.expires_at > now()) AND NOT a.suspended;
  IF NOT FOUND THEN RETURN; END IF;
  -- At most one write a minute, and no request waits for another's.
  IF last_used IS NULL OR last_used < now() - interval '1 minute' THEN
    UPDATE api_keys SET last_used_at = now() WHERE id = (
      SELECT id FROM api_keys
      WHERE id = credential_id AND last_used_at IS NOT DISTINCT FROM last_used
      FOR UPDATE SKIP LOCKED);
  END IF;
  RETURN NEXT;
END $$;

-- For queued work: a user, an API key, or with any other type the account alone.
CREATE FUNCTION find_actor(account uuid, actor_type text, actor_id uuid)
RETURNS TABLE (revision integer, limits jsonb, name text, roles text[], user_id uuid, email text, groups text[])
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_account(account);
  RETURN QUERY
    SELECT a.revision, a.limits, coalesce(u.name, k.name), coalesce(u.roles, k.roles, '{}'), u.id, u.email, u.groups
    FROM accounts a
    LEFT JOIN users u ON actor_type = 'user' AND u.id = actor_id AND NOT u.disabled
    LEFT JOIN api_keys k ON actor_type = 'api-key' AND k.id = actor_id
      AND NOT k.revoked AND (k.expires_at IS NULL OR k.expires_at > now())
    WHERE a.id = account AND NOT a.suspended
      AND (actor_type NOT IN ('user', 'api-key') OR u.id IS NOT NULL OR k.id IS NOT NULL);
END $$;

-- Adds one server's requests to the account's minute, and gives what all servers have counted in it.
CREATE FUNCTION count_requests(account uuid, added integer)
RETURNS TABLE (total integer, ms_left integer)
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_account(account);
  RETURN QUERY
    INSERT INTO request_counts AS c SELECT id, added, now() + interval '1 minute' FROM accounts WHERE id = account
    ON CONFLICT (account_id) DO UPDATE SET
      requests = CASE WHEN c.resets_at > now() THEN c.requests + added ELSE added END,
      resets_at = CASE WHEN c.resets_at > now() THEN c.resets_at ELSE excluded.resets_at END
    RETURNING c.requests, (extract(epoch FROM c.resets_at - now()) * 1000)::integer;
END $$;

-- All that an operator learns of an account's inside.
CREATE FUNCTION account_usage(account uuid)
RETURNS TABLE (user_count bigint, agent_count bigint, run_count bigint, event_count bigint)
LANGUAGE plpgsql AS $$
BEGIN
  PERFORM set_account(account);
  RETURN QUERY SELECT
    (SELECT count(*) FROM users WHERE account_id = account),
    (SELECT count(*) FROM agents WHERE account_id = account AND NOT deleted),
    (SELECT count(*) FROM runs WHERE account_id = account),
    (SELECT count(*) FROM audit_events WHERE account_id = account);
END $$;
