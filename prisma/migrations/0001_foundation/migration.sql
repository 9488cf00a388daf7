CREATE TABLE accounts (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  slug text NOT NULL UNIQUE,
  name text NOT NULL,
  suspended boolean NOT NULL DEFAULT false,
  revision integer NOT NULL DEFAULT 1,
  settings jsonb NOT NULL DEFAULT '{}',
  limits jsonb NOT NULL DEFAULT '{}',
  created_at timestamptz(3) NOT NULL DEFAULT now()
);

-- Null when no account is set, and then no row matches.
CREATE FUNCTION current_account() RETURNS uuid LANGUAGE sql STABLE PARALLEL SAFE
RETURN nullif(current_setting('veilrun.account', true), '')::uuid;

-- It lasts until the transaction ends, so a pooled connection never carries an account over.
CREATE FUNCTION set_account(account uuid) RETURNS text LANGUAGE sql
RETURN set_config('veilrun.account', account::text, true);

-- FORCE makes the policy bind the table's owner too, which is the role that the server uses.
CREATE FUNCTION bind_to_account(account_table regclass) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', account_table);
  EXECUTE format('CREATE POLICY own_account ON %s USING (account_id = current_account())', account_table);
END $$;

CREATE TABLE sealed_columns (
  table_name text NOT NULL,
  column_name text NOT NULL,
  binding_sql text NOT NULL,
  PRIMARY KEY (table_name, column_name)
);

-- binding_sql is an expression over the row. It gives the text that the value was bound to when it was sealed.
CREATE FUNCTION declare_sealed(table_name text, column_name text, binding_sql text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  -- A slip fails here, and not in the middle of a rotation.
  EXECUTE format('SELECT (%s)::text, %I::bytea, account_id FROM %I LIMIT 0', binding_sql, column_name, table_name);
  INSERT INTO sealed_columns VALUES (table_name, column_name, binding_sql);
END $$;

CREATE TABLE master_key_state (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  active_id text NOT NULL,
  previous_id text
);

CREATE TABLE server_keys (
  purpose text PRIMARY KEY,
  master_id text NOT NULL,
  wrapped bytea NOT NULL
);

CREATE TABLE account_keys (
  account_id uuid NOT NULL,
  version integer NOT NULL,
  stage text NOT NULL CHECK (stage IN ('announced', 'resealing', 'settled')),
  master_id text NOT NULL,
  wrapped bytea NOT NULL,
  created_at timestamptz(3) NOT NULL DEFAULT now(),
  PRIMARY KEY (account_id, version)
);
SELECT bind_to_account('account_keys');

CREATE TABLE data_entries (
  id uuid PRIMARY KEY,
  account_id uuid NOT NULL,
  user_id uuid,
  key text NOT NULL,
  secret boolean NOT NULL,
  allowed_hosts text[] NOT NULL,
  sealed_value bytea NOT NULL,
  updated_at timestamptz(3) NOT NULL,
  UNIQUE NULLS NOT DISTINCT (account_id, user_id, key)
);
SELECT bind_to_account('data_entries');
-- With the flag in the binding, a secret whose flag is cleared in the table no longer opens.
SELECT declare_sealed('data_entries', 'sealed_value', $$'data_entries:' || id || ':' || secret$$);
