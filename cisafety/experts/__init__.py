"""The round of asking experts: a questionnaire goes out, and their answers come back.

`questionnaire.py` writes the form, for the study that `subject.py` gives it. `asset_sheet.py` and
`process_sheets.py` word its questions, and `form.py` lays them out. A filled form is read as
any workbook is, and `answers.py` takes several of them to `pool`.
"""
