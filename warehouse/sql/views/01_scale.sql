-- The letters, worst first. A test holds this file to models/scale.py.
CREATE OR REPLACE VIEW internal.letter_places AS
-- letter: CCC up to AAA.
-- place: 0 for CCC, up to 6 for AAA.
-- distressed: True for CCC and B.
SELECT unnest(['CCC', 'B', 'BB', 'BBB', 'A', 'AA', 'AAA']) AS letter, unnest(range(7)) AS place, place < 2 AS distressed;

-- Whether the flags say that a share hardly trades, has stopped, or is no share.
CREATE OR REPLACE MACRO internal.is_idle(flags) AS
    list_contains(flags, 'stale_price') OR list_contains(flags, 'thin_trading') OR list_contains(flags, 'not_a_share');

-- Whether a share trades: it has a DD, and is not idle.
CREATE OR REPLACE MACRO internal.trades(dd, flags) AS dd IS NOT NULL AND NOT internal.is_idle(flags);

-- A legal name without its form: Acme for Acme, S.A. de C.V.
CREATE OR REPLACE MACRO internal.without_legal_form(name) AS regexp_replace(
    name, ',? (S\.? ?A\.? ?(B|P\.? ?I|S)?|S\.? de R\.? ?L|S\.? ?C|Sociedad An\S+)([ .,]+(de|C\.? ?V|SOFOM|SOFIPO|E\.?N?\.?R))*\.?$', '', 'i'
);
