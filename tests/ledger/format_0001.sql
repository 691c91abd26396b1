-- A small ledger in format 0001, which every later version must open. Never edit it.
BEGIN TRANSACTION;
CREATE TABLE agreements (
	name TEXT NOT NULL, 
	currency TEXT NOT NULL, 
	recalibrated_at BIGINT, 
	PRIMARY KEY (name)
);
INSERT INTO "agreements" VALUES('support','USD',1797839182359131);
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE bill_audits (
	agreement TEXT NOT NULL, 
	bill TEXT NOT NULL, 
	summary JSON NOT NULL, 
	PRIMARY KEY (agreement, bill), 
	FOREIGN KEY(agreement) REFERENCES agreements (name)
);
INSERT INTO "bill_audits" VALUES('support','None None plain','{"file": "bill.csv", "layout": "plain", "currency": "USD", "first_day": null, "last_day": null, "matched_by": "id", "states_amounts": true, "flagged": true, "billed": "1", "expected": "0.012", "rounding": "0", "finding_count": 7, "findings": [{"kind": "unknown_request", "id": "x", "amount": "1", "detail": "On the bill, but not in the ledger.", "lines": [2], "responses": []}, {"kind": "not_billed", "id": "chatcmpl-1", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["0663200dd52a44ba6a3dbf90d765d4c5"]}, {"kind": "not_billed", "id": "chatcmpl-21", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["0663200dcf6a6f5c59b6e68d9920eb94"]}, {"kind": "not_billed", "id": "chatcmpl-22", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["0663200dcf87ddf607bc7f4707524700"]}, {"kind": "not_billed", "id": "chatcmpl-23", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["0663200dd449ebbb957aa21b90223741"]}, {"kind": "not_billed", "id": "chatcmpl-24", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["0663200dd464b190b923a45e22af90dc"]}, {"kind": "not_billed", "id": "chatcmpl-25", "amount": "-0.002", "detail": "In the ledger, but not on the bill.", "lines": [], "responses": ["0663200dd4707cd6786540282d94958e"]}], "taken_as_billed": [], "unpriced_models": [], "price_sources": ["agreement"], "recounted": null, "unverifiable": {"reasoning_tokens": 0, "amount": "0"}}');
CREATE TABLE contracts (
	agreement TEXT NOT NULL, 
	version INTEGER NOT NULL, 
	judge TEXT NOT NULL, 
	target TEXT NOT NULL, 
	outcomes JSON NOT NULL, 
	payments JSON NOT NULL, 
	certified BOOLEAN NOT NULL, 
	counts JSON NOT NULL, 
	terms JSON NOT NULL, 
	reason TEXT NOT NULL, 
	issued_at BIGINT NOT NULL, 
	effective_from BIGINT NOT NULL, 
	fingerprint TEXT NOT NULL, 
	PRIMARY KEY (agreement, version), 
	FOREIGN KEY(agreement) REFERENCES agreements (name), 
	FOREIGN KEY(judge) REFERENCES judges (fingerprint)
);
INSERT INTO "contracts" VALUES('support',1,'9de32b7a1690edbe3d0085fe3fce6f7a','large','["fail", "pass"]','[0, 5000000]',0,'{"small": [5, 5], "large": [1, 9]}','{"targets": ["large"], "objective": "min-budget", "shape": "monotone", "confidence": 0.95, "cost_robust": true, "costs": {"small": ["0.001", "0.001"], "large": ["0.003", "0.003"]}, "cost_bound": null, "participation": true, "margin": "0", "window_days": 36500.0, "expected_pay": "0.0045", "failure_chance": 0.5}','It is the first contract.',1797839182026044,1797839182026044,'e575db3411a6a2f70717640f965a31e0');
INSERT INTO "contracts" VALUES('support',2,'9de32b7a1690edbe3d0085fe3fce6f7a','large','["fail", "pass"]','[0, 7500000]',0,'{"small": [5, 5], "large": [1, 9]}','{"targets": ["large"], "objective": "min-pay", "shape": "monotone", "confidence": 0.95, "cost_robust": true, "costs": {"small": ["0.001", "0.001"], "large": ["0.003", "0.003"]}, "cost_bound": null, "participation": true, "margin": "0.001", "window_days": 36500.0, "expected_pay": "0.00675", "failure_chance": 0.5}','Contract 1 no longer holds: the agreement''s objective changed.',1797839182359131,1797839182359131,'962f696e5a45208b305079ca0bb21177');
CREATE TABLE jobs (
	response TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	agreement TEXT NOT NULL, 
	due_at BIGINT NOT NULL, 
	leased BOOLEAN NOT NULL, 
	attempts INTEGER NOT NULL, 
	PRIMARY KEY (response, kind), 
	FOREIGN KEY(response) REFERENCES responses (id)
)
 WITHOUT ROWID

;
INSERT INTO "jobs" VALUES('0663200dd52a44ba6a3dbf90d765d4c5','judge','support',0,0,0);
CREATE TABLE judges (
	fingerprint TEXT NOT NULL, 
	settings JSON NOT NULL, 
	outcomes JSON NOT NULL, 
	PRIMARY KEY (fingerprint)
);
INSERT INTO "judges" VALUES('9de32b7a1690edbe3d0085fe3fce6f7a','{"kind": "reference"}','["fail", "pass"]');
CREATE TABLE payments (
	response TEXT NOT NULL, 
	contract INTEGER NOT NULL, 
	amount BIGINT, 
	retroactive BOOLEAN NOT NULL, 
	PRIMARY KEY (response), 
	FOREIGN KEY(response) REFERENCES responses (id)
)
 WITHOUT ROWID

;
INSERT INTO "payments" VALUES('0663200dcf6a6f5c59b6e68d9920eb94',1,5000000,0);
INSERT INTO "payments" VALUES('0663200dcf87ddf607bc7f4707524700',1,0,0);
INSERT INTO "payments" VALUES('0663200dd449ebbb957aa21b90223741',2,7500000,0);
INSERT INTO "payments" VALUES('0663200dd464b190b923a45e22af90dc',2,NULL,0);
CREATE TABLE probe_counts (
	agreement TEXT NOT NULL, 
	judge TEXT NOT NULL, 
	day INTEGER NOT NULL, 
	candidate TEXT NOT NULL, 
	model TEXT NOT NULL, 
	outcome INTEGER NOT NULL, 
	probes BIGINT NOT NULL, 
	measured BIGINT NOT NULL, 
	output_tokens BIGINT NOT NULL, 
	PRIMARY KEY (agreement, judge, day, candidate, model, outcome), 
	FOREIGN KEY(agreement) REFERENCES agreements (name), 
	FOREIGN KEY(judge) REFERENCES judges (fingerprint)
);
INSERT INTO "probe_counts" VALUES('support','9de32b7a1690edbe3d0085fe3fce6f7a',20808,'small','small',1,5,5,100);
INSERT INTO "probe_counts" VALUES('support','9de32b7a1690edbe3d0085fe3fce6f7a',20808,'large','large',0,1,1,20);
INSERT INTO "probe_counts" VALUES('support','9de32b7a1690edbe3d0085fe3fce6f7a',20808,'large','large',1,9,9,180);
INSERT INTO "probe_counts" VALUES('support','9de32b7a1690edbe3d0085fe3fce6f7a',20808,'small','small',0,5,5,100);
CREATE TABLE probe_quotas (
	agreement TEXT NOT NULL, 
	day INTEGER NOT NULL, 
	used INTEGER NOT NULL, 
	PRIMARY KEY (agreement, day), 
	FOREIGN KEY(agreement) REFERENCES agreements (name)
);
CREATE TABLE responses (
	id TEXT NOT NULL, 
	agreement TEXT NOT NULL, 
	source TEXT NOT NULL, 
	state TEXT NOT NULL, 
	requested_at BIGINT NOT NULL, 
	imported BOOLEAN NOT NULL, 
	judge TEXT, 
	candidate TEXT, 
	prompt_key TEXT, 
	task_id TEXT, 
	sampled BOOLEAN, 
	requested_model TEXT, 
	served_model TEXT, 
	vendor_id TEXT, 
	input_tokens BIGINT, 
	output_tokens BIGINT, 
	cached_tokens BIGINT, 
	cache_write_tokens BIGINT, 
	reasoning_tokens BIGINT, 
	raw_usage TEXT, 
	finish_reason TEXT, 
	error TEXT, 
	PRIMARY KEY (id), 
	FOREIGN KEY(agreement) REFERENCES agreements (name)
);
INSERT INTO "responses" VALUES('0663200dc0ab69603c2d3aba0a4bae8b','support','probe','scored',1797839181101173,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','fccb19cc25b6f34a16746914149b2d36','2',NULL,'small','small','chatcmpl-1',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc09c34d69bc2bcd2633cff0c','support','probe','scored',1797839181097404,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','f69c4c6abee0923ba13bc86160e68718','1',NULL,'small','small','chatcmpl-2',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc0b8f4bc9f6b7125a3b9c823','support','probe','scored',1797839181105246,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','63df5d81c33ba05c3d5d3031208595db','3',NULL,'small','small','chatcmpl-3',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc0d90e1e919617ac1f2228ee','support','probe','scored',1797839181113376,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','df374f502d51117d640e9f1f511ce287','5',NULL,'small','small','chatcmpl-5',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc10725faab11113ce64b8176','support','probe','scored',1797839181125011,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','8b7cd7fa682fa3bedac2444153bdd995','7',NULL,'small','small','chatcmpl-4',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc0f5f736b594fcb5f8375d55','support','probe','scored',1797839181121194,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','ca13b4a717e2cf2e0d0165c21b120292','6',NULL,'small','small','chatcmpl-6',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc0c8efb8f8a9c979af1e2821','support','probe','scored',1797839181109367,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','2f411421cf03150f7c473113999b8658','4',NULL,'small','small','chatcmpl-7',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc115cb084e8bf1662c665a05','support','probe','scored',1797839181201557,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','91b7ad98a4f45be65e9dac5b4ed70dc0','8',NULL,'small','small','chatcmpl-9',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc0961b35773d2197bd553129','support','probe','scored',1797839181092964,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','8a232e2e96b63591f02941c474eb6e44','0',NULL,'small','small','chatcmpl-8',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc115e1c9f042944a3d1785bd','support','probe','scored',1797839181214011,0,'9de32b7a1690edbe3d0085fe3fce6f7a','small','2fda9eee39e24e2875f01989f96a19c1','9',NULL,'small','small','chatcmpl-10',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2ad1636ad65b140bee8c57b','support','probe','scored',1797839181229590,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','8a232e2e96b63591f02941c474eb6e44','0',NULL,'large','large','chatcmpl-11',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2eb2e4f67a567af83498f54','support','probe','scored',1797839181245348,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','df374f502d51117d640e9f1f511ce287','5',NULL,'large','large','chatcmpl-13',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2bb6639a488adb771ca849d','support','probe','scored',1797839181237081,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','fccb19cc25b6f34a16746914149b2d36','2',NULL,'large','large','chatcmpl-12',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2b0cc743fd4005fec8c579c','support','probe','scored',1797839181232962,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','f69c4c6abee0923ba13bc86160e68718','1',NULL,'large','large','chatcmpl-14',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2ced9f9388c506e4c2d474b','support','probe','scored',1797839181241016,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','63df5d81c33ba05c3d5d3031208595db','3',NULL,'large','large','chatcmpl-15',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2ec5e5ac674e02727ae6806','support','probe','scored',1797839181280389,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','91b7ad98a4f45be65e9dac5b4ed70dc0','8',NULL,'large','large','chatcmpl-17',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2ebc550dee4a700917796f5','support','probe','scored',1797839181245446,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','ca13b4a717e2cf2e0d0165c21b120292','6',NULL,'large','large','chatcmpl-16',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2ec14ac46c8dc6fe21bf7a3','support','probe','scored',1797839181245521,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','8b7cd7fa682fa3bedac2444153bdd995','7',NULL,'large','large','chatcmpl-19',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2dae9832efd2ce9a1a82b8d','support','probe','scored',1797839181245119,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','2f411421cf03150f7c473113999b8658','4',NULL,'large','large','chatcmpl-18',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dc2ec69185444c0e56b18f346','support','probe','scored',1797839181286990,0,'9de32b7a1690edbe3d0085fe3fce6f7a','large','2fda9eee39e24e2875f01989f96a19c1','9',NULL,'large','large','chatcmpl-20',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dcf6a6f5c59b6e68d9920eb94','support','live','priced',1797839182064239,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'f69c4c6abee0923ba13bc86160e68718',NULL,NULL,'large','large','chatcmpl-21',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dcf87ddf607bc7f4707524700','support','live','priced',1797839182071773,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'2fda9eee39e24e2875f01989f96a19c1',NULL,NULL,'large','large','chatcmpl-22',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dd449ebbb957aa21b90223741','support','live','priced',1797839182383595,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'fccb19cc25b6f34a16746914149b2d36',NULL,1,'large','large','chatcmpl-23',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dd464b190b923a45e22af90dc','support','live','estimated',1797839182390449,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'63df5d81c33ba05c3d5d3031208595db',NULL,0,'large','large','chatcmpl-24',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dd4707cd6786540282d94958e','support','live','unscored',1797839182393468,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'62c95bd1c7def1327e627be1b7c9d789',NULL,1,'large','large','chatcmpl-25',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
INSERT INTO "responses" VALUES('0663200dd47aeaf28b4bf1a5d74c3369','support','live','interrupted',1797839182396138,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'df374f502d51117d640e9f1f511ce287',NULL,1,'large','large','chatcmpl-1',NULL,NULL,NULL,NULL,NULL,NULL,NULL,'The answer was not finished.');
INSERT INTO "responses" VALUES('0663200dd486b51fc5e46ad2b653edd6','support','live','failed',1797839182399157,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'df374f502d51117d640e9f1f511ce287',NULL,1,'large',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'HTTP 429: busy');
INSERT INTO "responses" VALUES('0663200dd52a44ba6a3dbf90d765d4c5','support','live','pending',1797839182441028,0,'9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'df374f502d51117d640e9f1f511ce287',NULL,1,'large','large','chatcmpl-1',100,20,NULL,NULL,NULL,'{"prompt_tokens": 100, "completion_tokens": 20, "total_tokens": 120}','stop',NULL);
CREATE TABLE sample_counts (
	agreement TEXT NOT NULL, 
	contract INTEGER NOT NULL, 
	day INTEGER NOT NULL, 
	outcome INTEGER NOT NULL, 
	responses BIGINT NOT NULL, 
	PRIMARY KEY (agreement, contract, day, outcome), 
	FOREIGN KEY(agreement) REFERENCES agreements (name)
);
INSERT INTO "sample_counts" VALUES('support',2,20808,1,1);
CREATE TABLE scores (
	response TEXT NOT NULL, 
	judge TEXT NOT NULL, 
	outcome INTEGER, 
	reason TEXT, 
	input_tokens BIGINT, 
	output_tokens BIGINT, 
	cost BIGINT, 
	PRIMARY KEY (response, judge), 
	FOREIGN KEY(judge) REFERENCES judges (fingerprint), 
	FOREIGN KEY(response) REFERENCES responses (id)
)
 WITHOUT ROWID

;
INSERT INTO "scores" VALUES('0663200dc0961b35773d2197bd553129','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc09c34d69bc2bcd2633cff0c','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc0ab69603c2d3aba0a4bae8b','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc0b8f4bc9f6b7125a3b9c823','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc0c8efb8f8a9c979af1e2821','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc0d90e1e919617ac1f2228ee','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('0663200dc0f5f736b594fcb5f8375d55','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('0663200dc10725faab11113ce64b8176','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('0663200dc115cb084e8bf1662c665a05','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('0663200dc115e1c9f042944a3d1785bd','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('0663200dc2ad1636ad65b140bee8c57b','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2b0cc743fd4005fec8c579c','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2bb6639a488adb771ca849d','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2ced9f9388c506e4c2d474b','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2dae9832efd2ce9a1a82b8d','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2eb2e4f67a567af83498f54','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2ebc550dee4a700917796f5','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2ec14ac46c8dc6fe21bf7a3','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2ec5e5ac674e02727ae6806','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dc2ec69185444c0e56b18f346','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('0663200dcf6a6f5c59b6e68d9920eb94','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dcf87ddf607bc7f4707524700','9de32b7a1690edbe3d0085fe3fce6f7a',0,'The answer is not the reference.',0,0,0);
INSERT INTO "scores" VALUES('0663200dd449ebbb957aa21b90223741','9de32b7a1690edbe3d0085fe3fce6f7a',1,NULL,0,0,0);
INSERT INTO "scores" VALUES('0663200dd4707cd6786540282d94958e','9de32b7a1690edbe3d0085fe3fce6f7a',NULL,'The task has no reference answer.',0,0,0);
CREATE TABLE texts (
	response TEXT NOT NULL, 
	task TEXT, 
	answer TEXT NOT NULL, 
	is_all_text BOOLEAN NOT NULL, 
	PRIMARY KEY (response), 
	FOREIGN KEY(response) REFERENCES responses (id)
);
INSERT INTO "texts" VALUES('0663200dc0ab69603c2d3aba0a4bae8b','{"messages": [{"role": "user", "content": "Say 2"}], "params": {}, "task_id": "2", "reference": "2"}','"2"',1);
INSERT INTO "texts" VALUES('0663200dc09c34d69bc2bcd2633cff0c','{"messages": [{"role": "user", "content": "Say 1"}], "params": {}, "task_id": "1", "reference": "1"}','"1"',1);
INSERT INTO "texts" VALUES('0663200dc0b8f4bc9f6b7125a3b9c823','{"messages": [{"role": "user", "content": "Say 3"}], "params": {}, "task_id": "3", "reference": "3"}','"3"',1);
INSERT INTO "texts" VALUES('0663200dc0d90e1e919617ac1f2228ee','{"messages": [{"role": "user", "content": "Say 5"}], "params": {}, "task_id": "5", "reference": "5"}','"no idea"',1);
INSERT INTO "texts" VALUES('0663200dc10725faab11113ce64b8176','{"messages": [{"role": "user", "content": "Say 7"}], "params": {}, "task_id": "7", "reference": "7"}','"no idea"',1);
INSERT INTO "texts" VALUES('0663200dc0f5f736b594fcb5f8375d55','{"messages": [{"role": "user", "content": "Say 6"}], "params": {}, "task_id": "6", "reference": "6"}','"no idea"',1);
INSERT INTO "texts" VALUES('0663200dc0c8efb8f8a9c979af1e2821','{"messages": [{"role": "user", "content": "Say 4"}], "params": {}, "task_id": "4", "reference": "4"}','"4"',1);
INSERT INTO "texts" VALUES('0663200dc115cb084e8bf1662c665a05','{"messages": [{"role": "user", "content": "Say 8"}], "params": {}, "task_id": "8", "reference": "8"}','"no idea"',1);
INSERT INTO "texts" VALUES('0663200dc0961b35773d2197bd553129','{"messages": [{"role": "user", "content": "Say 0"}], "params": {}, "task_id": "0", "reference": "0"}','"0"',1);
INSERT INTO "texts" VALUES('0663200dc115e1c9f042944a3d1785bd','{"messages": [{"role": "user", "content": "Say 9"}], "params": {}, "task_id": "9", "reference": "9"}','"no idea"',1);
INSERT INTO "texts" VALUES('0663200dc2ad1636ad65b140bee8c57b','{"messages": [{"role": "user", "content": "Say 0"}], "params": {}, "task_id": "0", "reference": "0"}','"0"',1);
INSERT INTO "texts" VALUES('0663200dc2eb2e4f67a567af83498f54','{"messages": [{"role": "user", "content": "Say 5"}], "params": {}, "task_id": "5", "reference": "5"}','"5"',1);
INSERT INTO "texts" VALUES('0663200dc2bb6639a488adb771ca849d','{"messages": [{"role": "user", "content": "Say 2"}], "params": {}, "task_id": "2", "reference": "2"}','"2"',1);
INSERT INTO "texts" VALUES('0663200dc2b0cc743fd4005fec8c579c','{"messages": [{"role": "user", "content": "Say 1"}], "params": {}, "task_id": "1", "reference": "1"}','"1"',1);
INSERT INTO "texts" VALUES('0663200dc2ced9f9388c506e4c2d474b','{"messages": [{"role": "user", "content": "Say 3"}], "params": {}, "task_id": "3", "reference": "3"}','"3"',1);
INSERT INTO "texts" VALUES('0663200dc2ec5e5ac674e02727ae6806','{"messages": [{"role": "user", "content": "Say 8"}], "params": {}, "task_id": "8", "reference": "8"}','"8"',1);
INSERT INTO "texts" VALUES('0663200dc2ebc550dee4a700917796f5','{"messages": [{"role": "user", "content": "Say 6"}], "params": {}, "task_id": "6", "reference": "6"}','"6"',1);
INSERT INTO "texts" VALUES('0663200dc2ec14ac46c8dc6fe21bf7a3','{"messages": [{"role": "user", "content": "Say 7"}], "params": {}, "task_id": "7", "reference": "7"}','"7"',1);
INSERT INTO "texts" VALUES('0663200dc2dae9832efd2ce9a1a82b8d','{"messages": [{"role": "user", "content": "Say 4"}], "params": {}, "task_id": "4", "reference": "4"}','"4"',1);
INSERT INTO "texts" VALUES('0663200dc2ec69185444c0e56b18f346','{"messages": [{"role": "user", "content": "Say 9"}], "params": {}, "task_id": "9", "reference": "9"}','"no idea"',1);
INSERT INTO "texts" VALUES('0663200dcf6a6f5c59b6e68d9920eb94','{"messages": [{"role": "user", "content": "Say 1"}], "params": {}, "reference": "1"}','"1"',1);
INSERT INTO "texts" VALUES('0663200dcf87ddf607bc7f4707524700','{"messages": [{"role": "user", "content": "Say 9"}], "params": {}, "reference": "9"}','"no idea"',1);
INSERT INTO "texts" VALUES('0663200dd449ebbb957aa21b90223741','{"messages": [{"role": "user", "content": "Say 2"}], "params": {}, "reference": "2"}','"2"',1);
INSERT INTO "texts" VALUES('0663200dd464b190b923a45e22af90dc','{"messages": [{"role": "user", "content": "Say 3"}], "params": {}, "reference": "3"}','"3"',1);
INSERT INTO "texts" VALUES('0663200dd4707cd6786540282d94958e','{"messages": [{"role": "user", "content": "Hej, s\u00e5?"}], "params": {}}','"0"',1);
INSERT INTO "texts" VALUES('0663200dd47aeaf28b4bf1a5d74c3369','{"messages": [{"role": "user", "content": "Say 5"}], "params": {}, "reference": "5"}','"1"',1);
INSERT INTO "texts" VALUES('0663200dd486b51fc5e46ad2b653edd6','{"messages": [{"role": "user", "content": "Say 5"}], "params": {}, "reference": "5"}','""',1);
INSERT INTO "texts" VALUES('0663200dd52a44ba6a3dbf90d765d4c5','{"messages": [{"role": "user", "content": "Say 5"}], "params": {}, "reference": "5"}','"5"',1);
CREATE INDEX probes_by_prompt ON responses (prompt_key, candidate) WHERE candidate IS NOT NULL;
CREATE INDEX responses_in_order ON responses (agreement, source, requested_at, id);
CREATE INDEX jobs_due ON jobs (agreement, kind, due_at);
COMMIT;
